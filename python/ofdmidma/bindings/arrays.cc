// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "sim/simulator.h"

namespace gr::ofdmidma {
namespace {

py::list estimates(user_result& result)
{
    py::list records;
    if (result.diagnostics)
        for (iteration_record& record : result.diagnostics->iterations)
            records.append(py::dict("cfo"_a = record.cfo,
                                    "block_phases"_a = to_array(std::move(record.phases)),
                                    "channel"_a = to_array(std::move(record.channel)),
                                    "noise"_a = record.noise,
                                    "doubt"_a = record.variance));
    return records;
}

py::list receive(const frame_format& format,
                 const samples_in& array,
                 const receiver_options& options,
                 std::optional<int64_t> start)
{
    if (array.ndim() == 2 ? array.shape(0) != options.antennas
                          : array.ndim() != 1 || options.antennas != 1)
        throw py::value_error(
            "samples must be a one-dimensional array, or have a row for each antenna");
    const py::ssize_t count = array.shape(array.ndim() - 1);
    std::vector<array_receiver::heard> all;
    {
        const py::gil_scoped_release unlocked;
        array_receiver receiver(format, options);
        all = start ? receiver.receive_at(array.data(), count, *start)
                    : receiver.search(array.data(), count);
    }
    py::list results;
    for (array_receiver::heard& heard : all)
        results.append(
            py::make_tuple(packet_fields(heard.result), estimates(heard.result)));
    return results;
}

py::array by_antenna(std::vector<gr_complex> samples, int antennas)
{
    const py::array flat = to_array(std::move(samples));
    return antennas == 1 ? flat : py::array(flat.attr("reshape")(antennas, -1));
}

py::array channel(const frame_format& format,
                  const std::vector<samples_in>& arrays,
                  const std::vector<user_link>& links,
                  double ebn0_db,
                  uint64_t seed,
                  int antennas)
{
    std::vector<std::vector<gr_complex>> bursts(arrays.size());
    std::transform(arrays.begin(), arrays.end(), bursts.begin(), to_samples);
    return by_antenna(without_gil([&] {
                          return apply_channel(
                              format, bursts, links, ebn0_db, seed, antennas);
                      }),
                      antennas);
}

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
        .def("frame", [](simulator& self, uint64_t seed, uint64_t index) {
            simulated_frame made = self.frame(seed, index);
            const auto antennas = static_cast<int>(1 + made.links[0].more_taps.size());
            return py::make_tuple(
                by_antenna(std::move(made.samples), antennas), made.start, made.links);
        });
}

} // namespace

void bind_arrays(py::module& module)
{
    module.def("channel",
               &channel,
               "format"_a,
               "bursts"_a,
               "links"_a,
               "ebn0_db"_a,
               "seed"_a = 0,
               "antennas"_a = 1,
               "The sum of the bursts, each through its user_link, with noise.");
    module.def("receive", &receive);
    bind_simulator(module);
}

} // namespace gr::ofdmidma
