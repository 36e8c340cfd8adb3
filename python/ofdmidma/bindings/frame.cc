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
        "The layout of an uplink frame: a profile's name, or U, J and R.")
        .def(py::init<const std::string&, const std::string&>(),
             "profile"_a = "lab2",
             "modulation"_a = "")
        .def(py::init<int, int, int>(), "users"_a, "packet_bits"_a, "repetition"_a)
        .def_static("profiles", &frame_format::profiles)
        .def_property_readonly("name", &frame_format::name)
        .def_property_readonly("users", &frame_format::users)
        .def_property_readonly("packet_bits", &frame_format::packet_bits)
        .def_property_readonly("repetition", &frame_format::repetition)
        .def_property_readonly("max_payload", &frame_format::max_payload)
        .def_property_readonly("fft_size", &frame_format::fft_size)
        .def_property_readonly("prefix_samples", &frame_format::prefix_samples)
        .def_property_readonly("symbol_samples", &frame_format::symbol_samples)
        .def_property_readonly("preamble_symbols", &frame_format::preamble_symbols)
        .def_property_readonly("data_symbols", &frame_format::data_symbols)
        .def_property_readonly("frame_symbols", &frame_format::frame_symbols)
        .def_property_readonly("block_samples", &frame_format::block_samples)
        .def_property_readonly("preamble_blocks", &frame_format::preamble_blocks)
        .def_property_readonly("data_blocks", &frame_format::data_blocks)
        .def_property_readonly("frame_blocks", &frame_format::frame_blocks)
        .def_property_readonly("frame_samples", &frame_format::frame_samples)
        .def_property_readonly("used_carriers", &frame_format::used_carriers)
        .def("data_carriers", &frame_format::data_carriers, "user"_a = 0)
        .def_property_readonly("modulation", &frame_format::modulation)
        .def_property_readonly("ebn0_over_esn0_db", &frame_format::ebn0_over_esn0_db)
        .def("pilot_carriers", &frame_format::pilot_carriers, "user"_a)
        .def("__eq__", &frame_format::operator==, py::is_operator())
        .def("__hash__",
             [](const frame_format& format) { return py::hash(py::str(format.name())); })
        .def("__repr__", [](const frame_format& format) {
            return "frame_format('" + format.name() + "')";
        });
}

packet to_packet(const py::buffer& payload, int64_t seq)
{
    if (seq < 0 || seq > UINT16_MAX)
        throw py::value_error("seq must be from 0 to 65535, not " + std::to_string(seq));
    const std::string bytes = py::bytes(py::memoryview(payload).attr("tobytes")());
    return { static_cast<uint16_t>(seq), { bytes.begin(), bytes.end() } };
}

void bind_modulator(py::module& module)
{
    py::class_<modulator>(module, "modulator", "Turns one user's payloads into bursts.")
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
            "One frame's samples, as a complex64 array.");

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
        "One user's burst, as a complex64 array.");
}

void bind_user_link(py::module& module)
{
    const user_link ideal;
    py::class_<user_link>(
        module,
        "user_link",
        "What happens to one user's signal on its way. The delay is in "
        "samples, the CFO and the Doppler in carrier spacings, and the phase noise in "
        "radians rms an OFDM symbol.")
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
        .def_readwrite("gain_db", &user_link::gain_db)
        .def_readwrite("delay", &user_link::delay)
        .def_readwrite("cfo", &user_link::cfo)
        .def_readwrite("clock_ppm", &user_link::clock_ppm)
        .def_readwrite("phase_noise", &user_link::phase_noise)
        .def_readwrite("taps", &user_link::taps)
        .def_readwrite("doppler", &user_link::doppler)
        .def_readwrite("more_taps", &user_link::more_taps);
}

} // namespace

void bind_frame(py::module& module)
{
    bind_format(module);
    bind_modulator(module);
    bind_user_link(module);
    module.def("delay_profile",
               &delay_profile,
               "name"_a,
               "sample_rate"_a = 4e6,
               "The taps of 'flat', 'two-path' or 'vehicular-a', to use with a Doppler.");
}

} // namespace gr::ofdmidma
