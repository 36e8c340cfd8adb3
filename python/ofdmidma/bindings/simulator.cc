// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulator.h"
#include "dsp/require.h"
#include "estimates.h"

namespace gr::ofdmidma {
namespace {

int antennas_of(const simulated_frame& frame)
{
    return static_cast<int>(1 + frame.links[0].more_taps.size());
}

py::list truth_of(const simulated_frame& frame)
{
    py::list users;
    for (const std::vector<user_truth>& antennas : frame.truth) {
        const channel_state& own = antennas[0].channel;
        const gr_complex* const responses = own.responses.data();
        users.append(to_keywords({ own.cfo,
                                   own.phases,
                                   { responses, responses + own.responses.size() },
                                   own.noise,
                                   1 }));
    }
    return users;
}

//! \param row A frame's start, a user, its seq or None, its data, and its estimate or
//! None.
array_receiver::heard to_hearing(const frame_format& format, const py::handle& row)
{
    const auto [start, user, seq, data, estimate] = row.cast<
        std::tuple<int64_t, int, std::optional<int64_t>, py::bytes, py::object>>();
    user_result result{};
    result.user = user;
    result.bytes = whole_packet(
        format, seq.has_value(), to_packet(py::buffer(data), seq.value_or(0)));
    if (!estimate.is_none()) {
        const iteration_record last = to_record(estimate);
        require(static_cast<int>(last.phases.size()) == format.frame_symbols() &&
                    static_cast<int>(last.channel.size()) == format.fft_size(),
                "to be measured, an estimate needs {} block_phases and a channel of {} "
                "values",
                format.frame_symbols(),
                format.fft_size());
        result.diagnostics = { { last }, {}, {} };
    }
    return { result, start };
}

py::tuple run_with(simulator& self,
                   const frame_format& format,
                   uint64_t seed,
                   uint64_t first,
                   uint64_t count,
                   const py::function& receiver,
                   bool is_genie_aided)
{
    const auto receive = [&](const simulated_frame& frame) {
        simulator::hearings all;
        for (const py::handle row :
             receiver(by_antenna(frame.samples, antennas_of(frame)),
                      frame.start,
                      is_genie_aided ? truth_of(frame) : py::list()))
            all.push_back(to_hearing(format, row));
        return all;
    };
    const simulator::outcome done = self.run(seed, first, count, receive, is_genie_aided);
    return py::make_tuple(done.sums, done.failed_frames);
}

} // namespace

void bind_simulator(py::module& module)
{
    py::class_<scenario>(module, "scenario")
        .def(py::init<>())
        .def_readwrite("format", &scenario::format)
        .def_readwrite("channel", &scenario::channel)
        .def_readwrite("ebn0_db", &scenario::ebn0_db)
        .def_readwrite("cfo", &scenario::cfo)
        .def_readwrite("cfo_spread", &scenario::cfo_spread)
        .def_readwrite("taps", &scenario::taps)
        .def_readwrite("near_far_db", &scenario::near_far_db)
        .def_readwrite("clock_ppm", &scenario::clock_ppm)
        .def_readwrite("phase_noise", &scenario::phase_noise)
        .def_readwrite("doppler", &scenario::doppler)
        .def_readwrite("user1_cfo", &scenario::user1_cfo)
        .def_readwrite("user", &scenario::user)
        .def_readwrite("antennas", &scenario::antennas)
        .def_readwrite("deep_fades", &scenario::deep_fades)
        .def_readwrite("detect", &scenario::detect);

    py::class_<simulator>(module, "simulator")
        .def(py::init<const scenario&, const receiver_options&>(),
             py::call_guard<py::gil_scoped_release>())
        .def_property_readonly("receiver", &simulator::receiver_name)
        .def("run",
             [](simulator& self, uint64_t seed, uint64_t first, uint64_t count) {
                 simulator::outcome done =
                     without_gil([&] { return self.run(seed, first, count); });
                 return std::pair(std::move(done.sums), std::move(done.failed_frames));
             })
        .def("run_with", &run_with)
        .def("replay",
             [](simulator& self, uint64_t seed, uint64_t index) {
                 return to_receptions(self.replay(seed, index));
             })
        .def("frame", [](simulator& self, uint64_t seed, uint64_t index) {
            const simulated_frame made = self.frame(seed, index);
            return py::make_tuple(
                by_antenna(made.samples, antennas_of(made)), made.start, made.links);
        });
}

} // namespace gr::ofdmidma
