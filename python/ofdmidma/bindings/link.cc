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
        "What a base station and its users must agree on. Times are in seconds.")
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
        .def_readonly("format", &link_settings::format)
        .def_readonly("sample_rate", &link_settings::sample_rate)
        .def_property_readonly("plan",
                               [](const link_settings& self) {
                                   return plan_names[static_cast<int>(self.plan)];
                               })
        .def_readonly("beacon_freq", &link_settings::beacon_freq)
        .def_readonly("uplink_freq", &link_settings::uplink_freq)
        .def_readonly("reply_delay", &link_settings::reply_delay)
        .def_readonly("host_margin", &link_settings::host_margin)
        .def_readonly("retune_time", &link_settings::retune_time)
        .def_readonly("equalize_droop", &link_settings::equalize_droop)
        .def_readonly("amplitude", &link_settings::amplitude)
        .def_readonly("scheduled", &link_settings::scheduled)
        .def_readonly("fixed_modulation", &link_settings::fixed_modulation)
        .def_readonly("subnet", &link_settings::subnet)
        .def_property_readonly("period", &link_settings::period)
        .def_property_readonly("window_samples", &link_settings::window_samples);
}

} // namespace

void bind_link(py::module& module)
{
    bind_settings(module);

    block_class<beacon_transmitter>(
        module,
        "beacon_transmitter",
        "Runs a base station's rounds: beacon, uplink window, feedback.")
        .def(py::init(&beacon_transmitter::make),
             "settings"_a,
             "closed_loop"_a = true,
             "beacons"_a = 0,
             "target_snr_db"_a = py::none(),
             "antennas"_a = 1)
        .def("finish", &beacon_transmitter::finish)
        .def("counters", &beacon_transmitter::counters)
        .def("error", &beacon_transmitter::error);

    block_class<beacon_detector>(
        module,
        "beacon_detector",
        "Passes a radio's stream on, with a tag after each beacon.")
        .def(py::init(&beacon_detector::make), "settings"_a)
        .def("counters", &beacon_detector::counters);

    block_class<triggered_transmitter>(module,
                                       "triggered_transmitter",
                                       "Answers each tagged beacon with one timed burst.")
        .def(py::init(&triggered_transmitter::make),
             "settings"_a,
             "user"_a,
             "test_pattern"_a = false)
        .def("counters", &triggered_transmitter::counters)
        .def("error", &triggered_transmitter::error);

    block_class<scheduled_station>(
        module, "scheduled_station", "Either end of a scheduled link.")
        .def_static("base", &scheduled_station::make_base)
        .def_static("user", &scheduled_station::make_user)
        .def("finish", &scheduled_station::finish)
        .def("counters", &scheduled_station::counters)
        .def("user_counters", &scheduled_station::user_counters)
        .def("error", &scheduled_station::error);

    block_class<link_monitor>(
        module, "link_monitor", "Counts each user's errors in the PDUs on 'reports'.")
        .def(py::init(&link_monitor::make), "format"_a)
        .def("counters", &link_monitor::counters, "user"_a)
        .def("ber", &link_monitor::ber, "user"_a)
        .def("fer", &link_monitor::fer, "user"_a);

    module.def(
        "test_payload",
        [](const frame_format& format, int user) {
            return to_bytes(test_payload(format, user));
        },
        "format"_a,
        "user"_a,
        "The payload that a user sends as its test pattern.");
}

} // namespace gr::ofdmidma
