// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/ofdmidma/virtual_radio.h>

namespace gr::ofdmidma {

void bind_virtual_radio(py::module& module)
{
    using unlocked = py::call_guard<py::gil_scoped_release>;

    py::class_<virtual_air>(module,
                            "virtual_air",
                            "The air between virtual radios, and their simulated time.")
        .def(py::init<const link_settings&, double, uint64_t, bool>(),
             "settings"_a,
             "ebn0_db"_a = 12,
             "seed"_a = 0,
             "real_time"_a = false)
        .def("sample_rate", &virtual_air::sample_rate)
        .def("time", &virtual_air::time, unlocked())
        .def("close", &virtual_air::close, unlocked());

    const radio_traits usual;
    py::class_<virtual_radio>(
        module, "virtual_radio", "One simulated N210, for a source and a sink to share.")
        .def(py::init([](const virtual_air& air,
                         double time_origin,
                         double clock_ppm,
                         double distance,
                         double gain_db,
                         double latency,
                         bool shared_lo,
                         double late_chance,
                         double loss_chance,
                         double overflows_per_second,
                         const std::vector<gr_complex>& taps,
                         double doppler_hz,
                         int antennas,
                         double tx_leakage,
                         double tx_iq_imbalance) {
                 return virtual_radio(air,
                                      { time_origin,
                                        clock_ppm,
                                        distance,
                                        gain_db,
                                        latency,
                                        shared_lo,
                                        late_chance,
                                        loss_chance,
                                        overflows_per_second,
                                        taps,
                                        doppler_hz,
                                        antennas,
                                        tx_leakage,
                                        tx_iq_imbalance });
             }),
             "air"_a,
             py::kw_only(),
             "time_origin"_a = usual.time_origin,
             "clock_ppm"_a = usual.clock_ppm,
             "distance"_a = usual.distance,
             "gain_db"_a = usual.gain_db,
             "latency"_a = usual.latency,
             "shared_lo"_a = usual.shared_lo,
             "late_chance"_a = usual.late_chance,
             "loss_chance"_a = usual.loss_chance,
             "overflows_per_second"_a = usual.overflows_per_second,
             "taps"_a = usual.taps,
             "doppler_hz"_a = usual.doppler_hz,
             "antennas"_a = usual.antennas,
             "tx_leakage"_a = usual.tx_leakage,
             "tx_iq_imbalance"_a = usual.tx_iq_imbalance)
        .def("counters", &virtual_radio::counters, unlocked());

    block_class<virtual_radio_source, gr::sync_block>(
        module, "virtual_radio_source", "Stands in for a USRP Source.")
        .def(py::init(&virtual_radio_source::make), "radio"_a, "center_freq"_a);

    block_class<virtual_radio_sink, gr::sync_block>(
        module, "virtual_radio_sink", "Stands in for a USRP Sink.")
        .def(py::init(&virtual_radio_sink::make),
             "radio"_a,
             "center_freq"_a,
             "length_tag_key"_a = "packet_len");
}

} // namespace gr::ofdmidma
