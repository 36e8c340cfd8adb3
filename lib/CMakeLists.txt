# SPDX-License-Identifier: GPL-3.0-or-later
# Signal processing, with no scheduler and no PMT. Each folder uses only those above it.
add_library(ofdmidma-core OBJECT
    dsp/burst_finder.cc
    dsp/fft.cc
    dsp/level.cc
    dsp/math.cc
    dsp/periodogram.cc
    dsp/row_kernels.cc
    dsp/sample_history.cc
    dsp/simd.cc
    dsp/small_matrix.cc
    dsp/spur_canceller.cc
    coding/bit_network.cc
    coding/chain_kernels.cc
    coding/convolutional_code.cc
    coding/identity_code.cc
    coding/interleaver.cc
    coding/packed_bits.cc
    coding/punctured_code.cc
    coding/ra_code.cc
    coding/ra_decoder.cc
    coding/trellis.cc
    frame/carriers.cc
    frame/cfo.cc
    frame/comb.cc
    frame/frame_format.cc
    frame/modulator.cc
    frame/packet.cc
    frame/profiles.cc
    frame/symbol_grid.cc
    frame/synthesizer.cc
    frame/training.cc
    frame/user_code.cc
    estimation/channel_fit.cc
    estimation/channel_state.cc
    estimation/clock_drift.cc
    estimation/fading_estimator.cc
    estimation/fading_pilots.cc
    estimation/fading_score.cc
    estimation/noise.cc
    estimation/phase_estimator.cc
    estimation/ramp_estimator.cc
    estimation/ramp_kernels.cc
    estimation/square_fit.cc
    estimation/static_estimator.cc
    estimation/tap_basis.cc
    estimation/tap_smoother.cc
    estimation/preamble/fold_kernels.cc
    estimation/preamble/pilot_meter.cc
    estimation/preamble/slot_meter.cc
    estimation/preamble/training_fit.cc
    detection/bpsk_demapper.cc
    detection/carrier_solver.cc
    detection/frame_demapper.cc
    detection/ofdma_demapper.cc
    detection/packet_decoder.cc
    detection/qam_demapper.cc
    detection/rough_demapper.cc
    sync/frame_detector.cc
    sync/frame_locator.cc
    sync/preamble_scanner.cc
    sync/scan_kernels.cc
    sync/slot_search.cc
    sync/training_search.cc
    sync/window_detector.cc
    receiver/antenna_branch.cc
    receiver/diagnostics.cc
    receiver/idma_receiver.cc
    receiver/ofdma_receiver.cc
    receiver/sage_receiver.cc
    receiver/user_receiver.cc
    crowd/canceller.cc
    crowd/crowd_receiver.cc
    crowd/crowd_report.cc
    crowd/crowd_search.cc
    crowd/frame_placer.cc
    crowd/line_search.cc
    crowd/member_decoder.cc
    crowd/pilot_fold.cc
    crowd/residual_stream.cc
    crowd/stream_receiver.cc
    channel/burst_aligner.cc
    channel/delay_profile.cc
    channel/interpolator.cc
    channel/jakes_fader.cc
    channel/link_model.cc
    channel/uplink_channel.cc
    reference/reference_receiver.cc
    reference/reference_user.cc
    reference/signal_model.cc
    reference/genie/idma_genie.cc
    reference/genie/ofdma_genie.cc
    reference/ku/em_receiver.cc
    reference/ku/group_detector.cc
    reference/ku/ici_operator.cc
    reference/ku/path_model.cc
    reference/poveda/ese_receiver.cc
    reference/poveda/sigma_point_filter.cc
    reference/pun/embr_receiver.cc
    reference/wang/estimators.cc
    reference/wang/wang_receiver.cc
    reference/xu/irregular_code.cc
    reference/xu/list_detector.cc
    reference/xu/sdma_link.cc
    registry/registry.cc
    radio/air.cc
    radio/lockstep_radios.cc
    radio/n210.cc
    radio/tuning.cc
    lab/cable.cc
    lab/firmware.cc
    lab/lab.cc
    lab/registers.cc
    lab/rx_stream.cc
    lab/software_n210.cc
    lab/tx_stream.cc
    lab/udp_port.cc
    lab/vita.cc
    lab/xcvr2450.cc
    link/beacon.cc
    link/beacon_listener.cc
    link/burst_shaper.cc
    link/error_tally.cc
    link/link_timing.cc
    link/poll_master.cc
    link/poll_responder.cc
    link/silence_watch.cc
    schedule/datagram.cc
    schedule/datagram_queue.cc
    schedule/link_layout.cc
    schedule/messages.cc
    schedule/rate_control.cc
    schedule/scheduled_base.cc
    schedule/scheduled_user.cc
    schedule/selective_repeat.cc
    schedule/slot_planner.cc
    schedule/windows.cc
    sim/arrays.cc
    sim/deep_fades.cc
    sim/estimate_errors.cc
    sim/frame_source.cc
    sim/parts.cc
    sim/idma_exit.cc
    sim/information.cc
    sim/random_links.cc
    sim/sdma_simulator.cc
    sim/simulator.cc)
target_include_directories(ofdmidma-core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(ofdmidma-core PRIVATE gnuradio_ofdmidma_EXPORTS)
# Other targets gain too little for their time to compile, and SVE's vectors cannot be members.
target_compile_definitions(ofdmidma-core PUBLIC
    "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_BASELINE_NEON|HWY_EMU128|HWY_SCALAR)")
# Or Highway 1.0 compiles NEON with the AES extension, which a Raspberry Pi 4 lacks.
target_compile_definitions(ofdmidma-core PUBLIC TOOLCHAIN_MISS_SYS_AUXV_H)
# Without fused multiply-adds every SIMD target rounds alike.
target_compile_options(ofdmidma-core PRIVATE
    -ffp-contract=off -fno-math-errno -fno-trapping-math
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(ofdmidma-core PUBLIC
    gnuradio::gnuradio-fft Volk::volk Boost::headers PkgConfig::FFTW hwy::hwy fmt::fmt ZLIB::ZLIB Eigen3::Eigen)

join_folders(ofdmidma-core receiver estimation detection sync receiver)
join_folders(ofdmidma-core crowd crowd)
join_folders(ofdmidma-core kernels dsp coding estimation detection sync)
join_folders(ofdmidma-core frame dsp coding frame channel)
# These two do their heavy work in the folders above, so they are optimized less. They come last,
# because the linker keeps the first copy of a template.
join_folders(ofdmidma-core simulation reference registry sim)
join_folders(ofdmidma-core link radio lab link schedule)
if(CMAKE_BUILD_TYPE STREQUAL Release AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    set_source_files_properties(
        ${CMAKE_CURRENT_BINARY_DIR}/joined/simulation.cc ${CMAKE_CURRENT_BINARY_DIR}/joined/link.cc
        PROPERTIES COMPILE_OPTIONS "-O1;-fstrict-aliasing;-ftree-vectorize;-fvect-cost-model=dynamic")
endif()

add_library(gnuradio-ofdmidma SHARED
    blocks/link/agenda_runner.cc
    blocks/link/beacon_detector_impl.cc
    blocks/link/beacon_transmitter_impl.cc
    blocks/link/link_monitor_impl.cc
    blocks/link/radio_port.cc
    blocks/link/sample_pipe.cc
    blocks/link/scheduled_station.cc
    blocks/link/triggered_transmitter_impl.cc
    blocks/phy/multiuser_channel_impl.cc
    blocks/phy/packet_collector.cc
    blocks/phy/preamble_synchronizer_impl.cc
    blocks/phy/sage_ecm_receiver_impl.cc
    blocks/phy/sphere_detector_impl.cc
    blocks/phy/user_transmitter_impl.cc
    blocks/support/antenna_streams.cc
    blocks/support/bench_rig.cc
    blocks/support/flow_control.cc
    blocks/support/pdu.cc
    blocks/support/radio_clock.cc
    blocks/virtual_radio/virtual_air_impl.cc
    blocks/virtual_radio/virtual_radio_sink_impl.cc
    blocks/virtual_radio/virtual_radio_source_impl.cc)
target_link_libraries(gnuradio-ofdmidma PUBLIC gnuradio::gnuradio-runtime PRIVATE ofdmidma-core Boost::thread)
target_include_directories(gnuradio-ofdmidma PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(gnuradio-ofdmidma PROPERTIES
    DEFINE_SYMBOL gnuradio_ofdmidma_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(gnuradio-ofdmidma PUBLIC cxx_std_17)
join_folders(gnuradio-ofdmidma blocks blocks)
# Or the bindings' slower copies of the standard library's templates would replace the library's.
target_link_options(gnuradio-ofdmidma PRIVATE LINKER:-Bsymbolic-functions)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-ofdmidma)
write_basic_package_version_file(gnuradio-ofdmidmaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS gnuradio-ofdmidma EXPORT gnuradio-ofdmidmaTargets)
install(EXPORT gnuradio-ofdmidmaTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES ../cmake/gnuradio-ofdmidmaConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-ofdmidmaConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)

if(BUILD_TESTING)
    add_subdirectory(qa)
endif()
