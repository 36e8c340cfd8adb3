// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/link/scheduled_station.h"
#include <gnuradio/ofdmidma/beacon_detector.h>
#include <gnuradio/ofdmidma/beacon_transmitter.h>
#include <gnuradio/ofdmidma/link_monitor.h>
#include <gnuradio/ofdmidma/triggered_transmitter.h>

namespace gr::ofdmidma {
namespace {

const std::vector<std::string> plan_names{ "hop", "single", "duplex" };

link_settings make_settings(const frame_format& format,
                            double sample_rate,
                            const std::string& plan,
                            double beacon_freq,
                            double uplink_freq,
                            double reply_delay,
                            double host_margin,
                            double retune_time,
                            bool equalize_droop,
                            float amplitude,
                            bool scheduled,
                            const std::string& fixed_modulation,
                            const std::string& subnet)
{
    const auto name = std::find(plan_names.begin(), plan_names.end(), plan);
    if (name == plan_names.end())
        throw py::value_error("plan must be hop, single or duplex, not '" + plan + "'");
    link_settings settings{
        format,      sample_rate, static_cast<frequency_plan>(name - plan_names.begin()),
        beacon_freq, uplink_freq, reply_delay,
        host_margin, retune_time, equalize_droop,
        amplitude,   scheduled,   fixed_modulation,
        subnet
    };
    settings.validate();
    return settings;
}

void bind_settings(py::module& module)
{
    const link_settings paper;
    py::class_<link_settings>(
        module,
        "link_settings",
        R"(What a base station and its users must agree on. The defaults suit N210s with XCVR2450 boards.

Each keyword sets the property of its name.)")
        .def(py::init(&make_settings),
             "format"_a = paper.format,
             py::kw_only(),
             "sample_rate"_a = paper.sample_rate,
             "plan"_a = plan_names.front(),
             "beacon_freq"_a = paper.beacon_freq,
             "uplink_freq"_a = paper.uplink_freq,
             "reply_delay"_a = paper.reply_delay,
             "host_margin"_a = paper.host_margin,
             "retune_time"_a = paper.retune_time,
             "equalize_droop"_a = paper.equalize_droop,
             "amplitude"_a = paper.amplitude,
             "scheduled"_a = false,
             "fixed_modulation"_a = "",
             "subnet"_a = paper.subnet)
        .def_readonly("format", &link_settings::format, "The frame_format of the uplink.")
        .def_readonly("sample_rate", &link_settings::sample_rate, "In samples a second.")
        .def_property_readonly(
            "plan",
            [](const link_settings& self) {
                return plan_names[static_cast<int>(self.plan)];
            },
            "'hop' between two frequencies, a 'single' one, or full 'duplex'.")
        .def_readonly("beacon_freq",
                      &link_settings::beacon_freq,
                      "The frequency of the beacons, in hertz.")
        .def_readonly("uplink_freq",
                      &link_settings::uplink_freq,
                      "The frequency of the users' frames, in hertz.")
        .def_readonly(
            "reply_delay",
            &link_settings::reply_delay,
            "Seconds from a beacon's start to the answer's. 0 picks one that fits.")
        .def_readonly("host_margin",
                      &link_settings::host_margin,
                      "The seconds that a computer may take to answer.")
        .def_readonly("retune_time",
                      &link_settings::retune_time,
                      "The seconds that the hop plan allows for one tune.")
        .def_readonly("equalize_droop",
                      &link_settings::equalize_droop,
                      "Whether to undo the droop of an N210's filters.")
        .def_readwrite(
            "amplitude",
            &link_settings::amplitude,
            "Scales each burst, where full scale is 1. A block reads it when it is made.")
        .def_readonly("scheduled",
                      &link_settings::scheduled,
                      "Whether each beacon grants a run of frames, in both directions.")
        .def_readonly("fixed_modulation",
                      &link_settings::fixed_modulation,
                      "A scheduled link's modulation. Empty lets the link choose.")
        .def_readonly("subnet",
                      &link_settings::subnet,
                      "A scheduled link's IPv4 addresses, as in '10.73.0.0/24'.")
        .def_property_readonly(
            "period", &link_settings::period, "The seconds from one beacon to the next.")
        .def_property_readonly("window_samples",
                               &link_settings::window_samples,
                               "The samples that a base station keeps of each round.")
        .def("__repr__", &repr_of_keywords);
}

} // namespace

void bind_link(py::module& module)
{
    bind_settings(module);

    block_class<beacon_transmitter>(
        module,
        "beacon_transmitter",
        R"(Sends a base station's beacons, and cuts out the window in which each answer is due.

settings: the link_settings, which must be the same at every station.
closed_loop: whether beacons carry timing advance, power correction and acknowledgements.
beacons: how many to send before ending. 0 means no end.
target_snr_db: steers each user to this Es/N0 in dB. None makes the users equally strong.
antennas: from 1 to 4, each with an input and an output of windows.)")
        .def(py::init(&beacon_transmitter::make),
             "settings"_a,
             "closed_loop"_a = true,
             "beacons"_a = 0,
             "target_snr_db"_a = py::none(),
             "antennas"_a = 1)
        .def("set_amplitude",
             &beacon_transmitter::set_amplitude,
             "amplitude"_a,
             "Replaces the settings' amplitude, from the next burst on.")
        .def("set_target_snr_db",
             &beacon_transmitter::set_target_snr_db,
             "target_snr_db"_a,
             "Sets target_snr_db, in dB or None.")
        .def("finish",
             &beacon_transmitter::finish,
             "Ends the block after the round that is under way.")
        .def("counters",
             &beacon_transmitter::counters,
             "Counts of events by name. The manual's hardware guide explains each.")
        .def("error",
             &beacon_transmitter::error,
             "Why the block gave up, or an empty string.");

    block_class<beacon_detector>(
        module,
        "beacon_detector",
        R"(Passes a radio's stream on, with a tag soon after each beacon.

settings: the link_settings, which must be the same at every station.)")
        .def(py::init(&beacon_detector::make), "settings"_a)
        .def("counters",
             &beacon_detector::counters,
             "Counts of events by name. The manual's hardware guide explains each.");

    block_class<triggered_transmitter>(module,
                                       "triggered_transmitter",
                                       R"(Answers each tagged beacon with one timed burst.

settings: the link_settings, which must be the same at every station.
user: this terminal's number, from 0.
test_pattern: whether to send test_payload() when nothing else waits.)")
        .def(py::init(&triggered_transmitter::make),
             "settings"_a,
             "user"_a,
             "test_pattern"_a = false)
        .def("set_amplitude",
             &triggered_transmitter::set_amplitude,
             "amplitude"_a,
             "Replaces the settings' amplitude, from the next burst on.")
        .def("set_test_pattern",
             &triggered_transmitter::set_test_pattern,
             "test_pattern"_a,
             "Turns test_pattern on or off.")
        .def("counters",
             &triggered_transmitter::counters,
             "Counts of events by name. The manual's hardware guide explains each.")
        .def("error",
             &triggered_transmitter::error,
             "Why the block gave up, or an empty string.");

    block_class<scheduled_station>(
        module, "scheduled_station", "Either end of a scheduled link.")
        .def_static("base", &scheduled_station::make_base)
        .def_static("user", &scheduled_station::make_user)
        .def("set_amplitude", &scheduled_station::set_amplitude)
        .def("set_test_pattern", &scheduled_station::set_test_pattern)
        .def("finish", &scheduled_station::finish)
        .def("counters", &scheduled_station::counters)
        .def("user_counters", &scheduled_station::user_counters)
        .def("error", &scheduled_station::error);

    block_class<link_monitor>(
        module, "link_monitor", R"(Counts each user's errors in the PDUs on 'reports'.

format: the frame_format, which must be the same at both ends.)")
        .def(py::init(&link_monitor::make), "format"_a)
        .def("counters",
             &link_monitor::counters,
             "user"_a,
             "This user's polls, good, crc_failures, missed, bits and bit_errors.")
        .def("ber",
             &link_monitor::ber,
             "user"_a,
             "The share of wrong bits in this user's test packets, or NaN before the "
             "first.")
        .def("fer",
             &link_monitor::fer,
             "user"_a,
             "The share of this user's polls that brought no good packet, or NaN before "
             "the first.");

    module.def(
        "test_payload",
        [](const frame_format& format, int user) {
            return to_bytes(test_payload(format, user));
        },
        "format"_a,
        "user"_a,
        "The payload that this user sends as its test pattern in this format.");
}

} // namespace gr::ofdmidma
