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
        module, "receiver_options", R"(Which receiver to run, and how.

Each keyword sets the property of its name.)")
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
        .def_readonly("receiver",
                      &receiver_options::receiver,
                      "One of receivers(). Empty means the format's default.")
        .def_readonly("max_iterations",
                      &receiver_options::max_iterations,
                      "The most iterations for each user.")
        .def_readonly("diagnostics",
                      &receiver_options::diagnostics,
                      "Whether packets bring their user's channel and constellations.")
        .def_readonly("max_cfo",
                      &receiver_options::max_cfo,
                      "How far to look for a user, in carrier spacings, up to 2.5.")
        .def_readonly(
            "live",
            &receiver_options::live,
            "Whether to cut iterations and drop frames rather than hold a radio up.")
        .def_readonly(
            "ecm_iterations",
            &receiver_options::ecm_iterations,
            "The ECM steps in a published receiver's iteration. 0 is as published.")
        .def_readonly("antennas",
                      &receiver_options::antennas,
                      "How many antennas there are, from 1 to 4.")
        .def_readonly("group_size",
                      &receiver_options::group_size,
                      "Mobile profiles: the carriers that are detected together.")
        .def_readonly("neighbour_groups",
                      &receiver_options::neighbour_groups,
                      "Mobile profiles: the groups on each side that are cancelled.")
        .def_readonly(
            "channel_update",
            &receiver_options::channel_update,
            "Mobile profiles: whether each iteration estimates the channel again.")
        .def_readonly("delay_profile",
                      &receiver_options::delay_profile,
                      "Mobile profiles: each tap's power. Empty means estimated.")
        .def_readonly(
            "doppler",
            &receiver_options::doppler,
            "Mobile profiles: the Doppler in carrier spacings. None means estimated.")
        .def_readonly("snr_db",
                      &receiver_options::snr_db,
                      "Mobile profiles: Es/N0 in dB. None means estimated.")
        .def("__repr__", &repr_of_keywords);
    module.def("receivers",
               py::overload_cast<>(&receivers),
               "The names of the receivers that work on real samples.");
    module.def("receivers",
               py::overload_cast<const frame_format&>(&receivers),
               "format"_a,
               "Those that fit this format, its default first.");

    block_class<user_transmitter, gr::sync_block>(
        module,
        "user_transmitter",
        R"(Sends one length-tagged burst for each payload PDU on the port 'payloads'.

format: the frame_format, which must be the same at both ends.
user: this transmitter's number, from 0.
amplitude: scales the samples. At 1 each carrier has unit energy.
gap: how many samples of silence end each burst.
length_tag_key: the key of the tag on a burst's first sample.
fill_idle: whether to send zeros while no payload waits.)")
        .def(py::init(&user_transmitter::make),
             "format"_a,
             "user"_a,
             "amplitude"_a = 1.0F,
             "gap"_a = 0,
             "length_tag_key"_a = "packet_len",
             "fill_idle"_a = false)
        .def("set_user",
             &user_transmitter::set_user,
             "user"_a,
             "Sets the user number, from the next burst on.")
        .def("set_amplitude",
             &user_transmitter::set_amplitude,
             "amplitude"_a,
             "Sets the amplitude, from the next burst on. It may be 0.")
        .def("set_gap",
             &user_transmitter::set_gap,
             "gap"_a,
             "Sets the gap in samples, from the next burst on.")
        .def("set_fill_idle",
             &user_transmitter::set_fill_idle,
             "fill_idle"_a,
             "Turns fill_idle on or off.")
        .def("bursts_sent",
             &user_transmitter::bursts_sent,
             "How many bursts it has begun.")
        .def("payloads_refused",
             &user_transmitter::payloads_refused,
             "How many messages were too long, or were no PDU of bytes.");

    block_class<preamble_synchronizer>(
        module,
        "preamble_synchronizer",
        R"(Finds frames in a stream, and publishes each as a PDU on the port 'frames'.

format: the frame_format, which must be the same at both ends.
window_samples: 0 for an ordinary stream, or the samples in each of a base station's windows.
options: the receiver_options, of which it uses max_cfo, live and antennas.)")
        .def(py::init(&preamble_synchronizer::make),
             "format"_a,
             "window_samples"_a = 0,
             "options"_a = defaults)
        .def("frames_found",
             &preamble_synchronizer::frames_found,
             "How many frames it has found.")
        .def("frames_dropped",
             &preamble_synchronizer::frames_dropped,
             "How many of those a live receiver had no room for.")
        .def("error",
             &preamble_synchronizer::error,
             "How the antennas' streams differ in time or length, or an empty string.");

    block_class<sage_ecm_receiver>(
        module,
        "sage_ecm_receiver",
        R"(Decodes the frames on 'frames'. Payloads leave on 'packets', CRC failures on 'failed'.

format: the frame_format, which must be the same at both ends.
threads: how many frames to decode at once. 0 means one for each core, up to four.
options: the receiver_options.)")
        .def(py::init(&sage_ecm_receiver::make),
             "format"_a,
             "threads"_a = 0,
             "options"_a = defaults)
        .def("set_receiver",
             &sage_ecm_receiver::set_receiver,
             "receiver"_a,
             "Switches to another receiver of receivers(), from the next frame on.")
        .def("set_max_iterations",
             &sage_ecm_receiver::set_max_iterations,
             "max_iterations"_a,
             "Sets max_iterations, from the next frame on.")
        .def("set_diagnostics",
             &sage_ecm_receiver::set_diagnostics,
             "diagnostics"_a,
             "Turns diagnostics on or off, from the next frame on.")
        .def("packets_decoded",
             &sage_ecm_receiver::packets_decoded,
             "How many packets passed their CRC.")
        .def("packets_failed",
             &sage_ecm_receiver::packets_failed,
             "How many packets were heard and failed their CRC.")
        .def("frames_hurried",
             &sage_ecm_receiver::frames_hurried,
             "How many frames a live receiver gave fewer iterations, being behind.")
        .def("frames_refused",
             &sage_ecm_receiver::frames_refused,
             "How many messages were no frame of this format.");

    block_class<multiuser_channel> channel(
        module,
        "multiuser_channel",
        R"(Passes each input through its link, and adds them up with white noise.

format: the frame_format, which sets the units of the links and the noise.
links: a user_link for each input.
ebn0_db: Eb/N0 in dB of a user at amplitude 1 over a link of unit gain.
seed: the same seed gives the same noise and fading.
length_tag_key: the key of the tag on a burst's first sample.
antennas: from 1 to 4, each with an output.
align_bursts: whether the users' bursts start together. One waits up to 0.25 s for the others.)");
    channel
        .def(py::init(&multiuser_channel::make),
             "format"_a,
             "links"_a,
             "ebn0_db"_a,
             "seed"_a = 0,
             "length_tag_key"_a = "packet_len",
             "antennas"_a = 1,
             "align_bursts"_a = true)
        .def("set_ebn0_db",
             &multiuser_channel::set_ebn0_db,
             "ebn0_db"_a,
             "Sets the noise: ebn0_db is Eb/N0 in dB.")
        .def("link", &multiuser_channel::link, "user"_a, "A copy of this user's link.")
        .def("set_link",
             &multiuser_channel::set_link,
             "user"_a,
             "link"_a,
             "Replaces this user's link. A burst that has begun keeps the old one.");
    // GRC's callbacks cannot use keywords, whose names it takes for variables.
    const auto add_setter = [&](const std::string& name, auto field) {
        channel.def(
            ("set_" + name).c_str(),
            [field](multiuser_channel& self,
                    int user,
                    const field_type<decltype(field)>& value) {
                user_link link = self.link(user);
                link.*field = value;
                self.set_link(user, link);
            },
            "user"_a,
            "value"_a,
            ("Sets the " + name + " of this user's link to the value. See user_link.")
                .c_str());
    };
    add_setter("gain_db", &user_link::gain_db);
    add_setter("delay", &user_link::delay);
    add_setter("cfo", &user_link::cfo);
    add_setter("clock_ppm", &user_link::clock_ppm);
    add_setter("phase_noise", &user_link::phase_noise);
    add_setter("taps", &user_link::taps);
    add_setter("doppler", &user_link::doppler);
    add_setter("more_taps", &user_link::more_taps);
}

} // namespace gr::ofdmidma
