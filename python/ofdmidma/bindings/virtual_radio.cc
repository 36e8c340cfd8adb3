// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/ofdmidma/virtual_radio.h>

namespace gr::ofdmidma {

void bind_virtual_radio(py::module& module)
{
    using unlocked = py::call_guard<py::gil_scoped_release>;

    py::class_<virtual_air>(
        module,
        "virtual_air",
        R"(The air between virtual radios, and the simulated time that they share.

settings: the link_settings, whose sample rate and amplitude it uses.
ebn0_db: Eb/N0 in dB of a frame that is sent with those settings.
seed: the same seed gives the same noise, fading and faults.
real_time: whether to keep simulated time from running ahead of the wall clock.)")
        .def(py::init<const link_settings&, double, uint64_t, bool>(),
             "settings"_a,
             "ebn0_db"_a = 12,
             "seed"_a = 0,
             "real_time"_a = false)
        .def("sample_rate",
             &virtual_air::sample_rate,
             "The rate nearest to the settings' that an N210 can make, in samples a "
             "second.")
        .def("time",
             &virtual_air::time,
             unlocked(),
             "The seconds of simulated time so far.")
        .def("set_ebn0_db",
             &virtual_air::set_ebn0_db,
             "ebn0_db"_a,
             unlocked(),
             "Sets the noise: ebn0_db is Eb/N0 in dB.")
        .def("set_real_time",
             &virtual_air::set_real_time,
             "real_time"_a,
             "Turns real_time on or off.")
        .def(
            "close", &virtual_air::close, unlocked(), "Ends the stream of every source.");

    const radio_traits usual;
    py::class_<virtual_radio> radio(
        module,
        "virtual_radio",
        R"(One simulated N210, whose source and sink share its clock and its oscillator.

air: the virtual_air that it is in.
time_origin: the seconds that its clock reads at the start.
clock_ppm: how fast its oscillator runs, in parts per million.
distance: its place along a line, in metres. That delays a signal and does not weaken it.
gain_db: the gain in dB on all that it sends and hears.
latency: the seconds from a sample's reception to a burst's arrival in the radio.
shared_lo: whether it is half-duplex with one slow local oscillator, as an XCVR2450 is.
late_chance: the share of its bursts that a stalled computer makes late, from 0 to 1.
loss_chance: the share of others' bursts that it does not hear, from 0 to 1.
overflows_per_second: how often it loses received samples.
taps: the complex gain of each echo on all that it sends and hears, one tap a sample.
doppler_hz: the largest Doppler shift in hertz. Above 0 each tap fades.
antennas: how many it listens on, from 1 to 4.
tx_leakage: the amplitude of the carrier that leaks during a burst, where full scale is 1.
tx_iq_imbalance: the amplitude of a burst's mirror image, as a share of the burst's own.)");
    radio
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
        .def("counters",
             &virtual_radio::counters,
             unlocked(),
             "Its bursts, late_bursts, lost_bursts, overflows, dropped_samples and "
             "refused_commands.");
    const auto add_setter = [&](const std::string& name, auto field) {
        radio.def(("set_" + name).c_str(),
                  [field](virtual_radio& self, const field_type<decltype(field)>& value) {
                      radio_traits traits = self.traits();
                      traits.*field = value;
                      self.set_traits(traits);
                  },
                  "value"_a,
                  unlocked(),
                  ("Sets " + name + " to the value, also while the radio runs.").c_str());
    };
    add_setter("clock_ppm", &radio_traits::clock_ppm);
    add_setter("distance", &radio_traits::distance);
    add_setter("gain_db", &radio_traits::gain_db);
    add_setter("latency", &radio_traits::latency);
    add_setter("late_chance", &radio_traits::late_chance);
    add_setter("loss_chance", &radio_traits::loss_chance);
    add_setter("overflows_per_second", &radio_traits::overflows_per_second);
    add_setter("taps", &radio_traits::taps);
    add_setter("doppler_hz", &radio_traits::doppler_hz);
    add_setter("tx_leakage", &radio_traits::tx_leakage);
    add_setter("tx_iq_imbalance", &radio_traits::tx_iq_imbalance);

    block_class<virtual_radio_source, gr::sync_block>(
        module, "virtual_radio_source", R"(Stands in for a USRP Source.

radio: the virtual_radio that it is part of.
center_freq: where it is tuned at the start, in hertz.)")
        .def(py::init(&virtual_radio_source::make), "radio"_a, "center_freq"_a)
        .def("set_center_freq",
             &virtual_radio_source::set_center_freq,
             "center_freq"_a,
             "Tunes to center_freq, in hertz.");

    block_class<virtual_radio_sink, gr::sync_block>(
        module, "virtual_radio_sink", R"(Stands in for a USRP Sink.

radio: the virtual_radio that it is part of.
center_freq: where it is tuned at the start, in hertz.
length_tag_key: the key of the tag on a burst's first sample.)")
        .def(py::init(&virtual_radio_sink::make),
             "radio"_a,
             "center_freq"_a,
             "length_tag_key"_a = "packet_len")
        .def("set_center_freq",
             &virtual_radio_sink::set_center_freq,
             "center_freq"_a,
             "Tunes to center_freq, in hertz.");
}

} // namespace gr::ofdmidma
