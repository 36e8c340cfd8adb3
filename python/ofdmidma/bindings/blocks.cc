// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/support/flow_control.h"
#include <gnuradio/ofdmidma/multiuser_channel.h>
#include <gnuradio/ofdmidma/preamble_synchronizer.h>
#include <gnuradio/ofdmidma/sage_ecm_receiver.h>
#include <gnuradio/ofdmidma/user_transmitter.h>

namespace gr::ofdmidma {

void bind_blocks(py::module& module)
{
    module.def("is_stopping", &is_stopping);
    module.def("unread_items", &unread_items);

    const receiver_options defaults;
    py::class_<receiver_options>(
        module, "receiver_options", "Which receiver to run, and how.")
        .def(py::init<std::string,
                      int,
                      bool,
                      double,
                      bool,
                      int,
                      int,
                      int,
                      int,
                      bool,
                      std::vector<double>,
                      std::optional<double>,
                      std::optional<double>>(),
             "receiver"_a = defaults.receiver,
             py::kw_only(),
             "max_iterations"_a = defaults.max_iterations,
             "diagnostics"_a = defaults.diagnostics,
             "max_cfo"_a = defaults.max_cfo,
             "live"_a = defaults.live,
             "ecm_iterations"_a = defaults.ecm_iterations,
             "antennas"_a = defaults.antennas,
             "group_size"_a = defaults.group_size,
             "neighbour_groups"_a = defaults.neighbour_groups,
             "channel_update"_a = defaults.channel_update,
             "delay_profile"_a = defaults.delay_profile,
             "doppler"_a = defaults.doppler,
             "snr_db"_a = defaults.snr_db)
        .def_readonly("receiver", &receiver_options::receiver)
        .def_readonly("max_iterations", &receiver_options::max_iterations)
        .def_readonly("diagnostics", &receiver_options::diagnostics)
        .def_readonly("max_cfo", &receiver_options::max_cfo)
        .def_readonly("live", &receiver_options::live)
        .def_readonly("ecm_iterations", &receiver_options::ecm_iterations)
        .def_readonly("antennas", &receiver_options::antennas)
        .def_readonly("group_size", &receiver_options::group_size)
        .def_readonly("neighbour_groups", &receiver_options::neighbour_groups)
        .def_readonly("channel_update", &receiver_options::channel_update)
        .def_readonly("delay_profile", &receiver_options::delay_profile)
        .def_readonly("doppler", &receiver_options::doppler)
        .def_readonly("snr_db", &receiver_options::snr_db);
    module.def("receivers",
               py::overload_cast<>(&receivers),
               "The names of the receivers that work on real samples.");
    module.def("receivers",
               py::overload_cast<const frame_format&>(&receivers),
               "format"_a,
               "Those that fit a format, its default first.");

    block_class<user_transmitter, gr::sync_block>(
        module,
        "user_transmitter",
        "Sends one length-tagged burst for each payload PDU on the port 'payloads'.")
        .def(py::init(&user_transmitter::make),
             "format"_a,
             "user"_a,
             "amplitude"_a = 1.0F,
             "gap"_a = 0,
             "length_tag_key"_a = "packet_len",
             "fill_idle"_a = false)
        .def("bursts_sent", &user_transmitter::bursts_sent)
        .def("payloads_refused", &user_transmitter::payloads_refused);

    block_class<preamble_synchronizer>(
        module,
        "preamble_synchronizer",
        "Finds frames in a stream and publishes each as a PDU on the port 'frames'.")
        .def(py::init(&preamble_synchronizer::make),
             "format"_a,
             "window_samples"_a = 0,
             "options"_a = defaults)
        .def("frames_found", &preamble_synchronizer::frames_found)
        .def("frames_dropped", &preamble_synchronizer::frames_dropped)
        .def("error", &preamble_synchronizer::error);

    block_class<sage_ecm_receiver>(module,
                                   "sage_ecm_receiver",
                                   "Decodes the PDUs on 'frames'. Payloads leave on "
                                   "'packets', CRC failures on 'failed'.")
        .def(py::init(&sage_ecm_receiver::make),
             "format"_a,
             "threads"_a = 0,
             "options"_a = defaults)
        .def("packets_decoded", &sage_ecm_receiver::packets_decoded)
        .def("packets_failed", &sage_ecm_receiver::packets_failed)
        .def("frames_hurried", &sage_ecm_receiver::frames_hurried)
        .def("frames_refused", &sage_ecm_receiver::frames_refused);

    block_class<multiuser_channel>(
        module,
        "multiuser_channel",
        "Adds up one stream for each user_link, each through its link, and adds noise.")
        .def(py::init(&multiuser_channel::make),
             "format"_a,
             "links"_a,
             "ebn0_db"_a,
             "seed"_a = 0,
             "length_tag_key"_a = "packet_len",
             "antennas"_a = 1)
        .def("set_ebn0_db", &multiuser_channel::set_ebn0_db, "ebn0_db"_a);
}

} // namespace gr::ofdmidma
