// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "frame/packet.h"
#include <gnuradio/ofdmidma/delay_profile.h>
#include <gnuradio/ofdmidma/modulator.h>
#include <gnuradio/ofdmidma/user_link.h>

namespace gr::ofdmidma {
namespace {

void bind_format(py::module& module)
{
    py::class_<frame_format>(
        module,
        "frame_format",
        R"(The layout of a frame: its users, carriers, code and length.

Give a profile, or the three numbers of a custom OFDM-IDMA format.

profile: one of profiles(), or a custom name such as 'u3-j1024-r2'.
modulation: 'bpsk', 'qpsk' or '16qam'. Empty keeps the profile's.
users: how many share the frame, from 1 to 4.
packet_bits: the bits in each user's packet, a multiple of 16 from 128 up.
repetition: how many chips are sent for each code bit.)")
        .def(py::init<const std::string&, const std::string&>(),
             "profile"_a = "lab2",
             "modulation"_a = "")
        .def(py::init<int, int, int>(), "users"_a, "packet_bits"_a, "repetition"_a)
        .def_static(
            "profiles", &frame_format::profiles, "The names of the predefined formats.")
        .def_property_readonly(
            "name", &frame_format::name, "A name that makes this format again.")
        .def_property_readonly(
            "users", &frame_format::users, "How many users share a frame.")
        .def_property_readonly("packet_bits",
                               &frame_format::packet_bits,
                               "The bits in a packet, with its header and CRC.")
        .def_property_readonly("repetition",
                               &frame_format::repetition,
                               "How many chips are sent for each code bit.")
        .def_property_readonly("max_payload",
                               &frame_format::max_payload,
                               "The most payload bytes in a packet.")
        .def_property_readonly(
            "fft_size", &frame_format::fft_size, "The samples in an FFT window.")
        .def_property_readonly("prefix_samples",
                               &frame_format::prefix_samples,
                               "The samples in a cyclic prefix.")
        .def_property_readonly("symbol_samples",
                               &frame_format::symbol_samples,
                               "The samples in an OFDM symbol, with its prefix.")
        .def_property_readonly("preamble_symbols",
                               &frame_format::preamble_symbols,
                               "The OFDM symbols of training that open a frame.")
        .def_property_readonly("data_symbols",
                               &frame_format::data_symbols,
                               "The OFDM symbols of data in a frame.")
        .def_property_readonly(
            "frame_symbols", &frame_format::frame_symbols, "All OFDM symbols in a frame.")
        .def_property_readonly("block_samples",
                               &frame_format::block_samples,
                               "The paper's name for symbol_samples.")
        .def_property_readonly("preamble_blocks",
                               &frame_format::preamble_blocks,
                               "The paper's name for preamble_symbols.")
        .def_property_readonly("data_blocks",
                               &frame_format::data_blocks,
                               "The paper's name for data_symbols.")
        .def_property_readonly("frame_blocks",
                               &frame_format::frame_blocks,
                               "The paper's name for frame_symbols.")
        .def_property_readonly(
            "frame_samples", &frame_format::frame_samples, "The samples in a frame.")
        .def_property_readonly("used_carriers",
                               &frame_format::used_carriers,
                               "All data and pilot carriers, lowest first, with 0 at DC.")
        .def("data_carriers",
             &frame_format::data_carriers,
             "user"_a = 0,
             "The carriers with this user's data, lowest first.")
        .def_property_readonly(
            "modulation", &frame_format::modulation, "'bpsk', 'qpsk' or '16qam'.")
        .def_property_readonly("ebn0_over_esn0_db",
                               &frame_format::ebn0_over_esn0_db,
                               "Eb/N0 minus the SNR (Es/N0), in dB.")
        .def("pilot_carriers",
             &frame_format::pilot_carriers,
             "user"_a,
             "The carriers with this user's pilots, lowest first.")
        .def("__eq__", &frame_format::operator==, py::is_operator())
        .def("__hash__",
             [](const frame_format& format) { return py::hash(py::str(format.name())); })
        .def("__repr__", [](const frame_format& format) {
            return "frame_format('" + format.name() + "')";
        });
}

void bind_modulator(py::module& module)
{
    py::class_<modulator>(
        module, "modulator", R"(Turns one user's payloads into frames, with no flowgraph.

format: the frame_format, which must be the same at both ends.
user: the sender's number, from 0.
amplitude: scales the samples. At 1 each carrier has unit energy.)")
        .def(py::init<const frame_format&, int, float>(),
             "format"_a,
             "user"_a,
             "amplitude"_a = 1.0F)
        .def(
            "burst",
            [](modulator& self, const py::buffer& payload, int64_t seq) {
                const packet content = to_packet(payload, seq);
                return to_array(self.burst(content.payload, content.seq));
            },
            "payload"_a,
            "seq"_a = 0,
            R"(One frame's samples, as a complex64 array.

payload: at most format.max_payload bytes.
seq: the packet's sequence number, from 0 to 65535.)");

    module.def(
        "modulate",
        [](const frame_format& format, int user, const py::buffer& payload, int64_t seq) {
            const packet content = to_packet(payload, seq);
            return to_array(without_gil([&] {
                return modulator(format, user).burst(content.payload, content.seq);
            }));
        },
        "format"_a,
        "user"_a,
        "payload"_a,
        "seq"_a = 0,
        R"(One user's frame, as a complex64 array in which each carrier has unit energy.

format: the frame_format, which must be the same at both ends.
user: the sender's number, from 0.
payload: at most format.max_payload bytes.
seq: the packet's sequence number, from 0 to 65535.)");
}

void bind_user_link(py::module& module)
{
    const user_link ideal;
    py::class_<user_link>(module,
                          "user_link",
                          R"(What happens to one user's signal on its way to the receiver.

Each keyword sets the property of its name.)")
        .def(py::init<double,
                      double,
                      double,
                      double,
                      double,
                      std::vector<gr_complex>,
                      double,
                      std::vector<std::vector<gr_complex>>>(),
             py::kw_only(),
             "gain_db"_a = ideal.gain_db,
             "delay"_a = ideal.delay,
             "cfo"_a = ideal.cfo,
             "clock_ppm"_a = ideal.clock_ppm,
             "phase_noise"_a = ideal.phase_noise,
             "taps"_a = ideal.taps,
             "doppler"_a = ideal.doppler,
             "more_taps"_a = ideal.more_taps)
        .def_readwrite("gain_db", &user_link::gain_db, "The gain in dB.")
        .def_readwrite(
            "delay", &user_link::delay, "The delay in samples, which may be fractional.")
        .def_readwrite(
            "cfo", &user_link::cfo, "The carrier frequency offset, in carrier spacings.")
        .def_readwrite("clock_ppm",
                       &user_link::clock_ppm,
                       "How fast the user's sample clock runs, in parts per million.")
        .def_readwrite("phase_noise",
                       &user_link::phase_noise,
                       "The rms step of a random phase walk, in radians an OFDM symbol.")
        .def_readwrite(
            "taps", &user_link::taps, "The complex gain of each echo, one tap a sample.")
        .def_readwrite(
            "doppler",
            &user_link::doppler,
            "The largest Doppler shift in carrier spacings. Above 0 each tap fades.")
        .def_readwrite("more_taps",
                       &user_link::more_taps,
                       "The taps to each antenna after the first.")
        .def("__repr__", &repr_of_keywords);
}

} // namespace

packet to_packet(const py::buffer& payload, int64_t seq)
{
    if (seq < 0 || seq > UINT16_MAX)
        throw py::value_error("seq must be from 0 to 65535, not " + std::to_string(seq));
    const std::string bytes = py::bytes(py::memoryview(payload).attr("tobytes")());
    return { static_cast<uint16_t>(seq), { bytes.begin(), bytes.end() } };
}

void bind_frame(py::module& module)
{
    bind_format(module);
    bind_modulator(module);
    bind_user_link(module);
    module.def(
        "delay_profile",
        &delay_profile,
        "name"_a,
        "sample_rate"_a = 4e6,
        R"(The rms size of each tap of a standard channel, for a user_link with a Doppler.

name: 'flat', 'two-path' or 'vehicular-a'.
sample_rate: in samples a second, which decides the taps on which the paths fall.)");
}

} // namespace gr::ofdmidma
