// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "sim/idma_exit.h"
#include "sim/sdma_simulator.h"
#include <gnuradio/ofdmidma/sphere_detector.h>

namespace gr::ofdmidma {

void bind_sdma(py::module& module)
{
    using unlocked = py::call_guard<py::gil_scoped_release>;

    block_class<sphere_detector, gr::sync_block>(
        module,
        "sphere_detector",
        R"(Takes received vectors, channel matrices and optional priors, and gives LLRs.

users: how many 4-QAM users share the carrier, from 1 to 8.
antennas: how many receive it, from 1 to 8.
noise: its power at each antenna, where a symbol has a power of 1.
candidates: the length of the search's list.)")
        .def(py::init(&sphere_detector::make),
             "users"_a,
             "antennas"_a,
             "noise"_a,
             "candidates"_a = 32)
        .def("set_noise",
             &sphere_detector::set_noise,
             "noise"_a,
             "Sets the noise power at each antenna.");

    py::class_<exit_chart>(module, "exit_chart")
        .def_readonly("given", &exit_chart::given)
        .def_readonly("inner", &exit_chart::inner)
        .def_readonly("outer", &exit_chart::outer)
        .def_readonly("trajectory", &exit_chart::trajectory);
    module.def("idma_exit_chart", &idma_exit_chart, unlocked());

    py::class_<sdma_simulator>(module, "sdma_simulator")
        .def(py::init<const std::string&, int, int, double>())
        .def_static("receivers", &sdma_simulator::receivers)
        .def_property_readonly("receiver", &sdma_simulator::receiver_name)
        .def("chart", &sdma_simulator::chart, unlocked())
        .def("run",
             [](sdma_simulator& self, uint64_t seed, uint64_t first, uint64_t count) {
                 simulator::outcome done =
                     without_gil([&] { return self.run(seed, first, count); });
                 return std::pair(std::move(done.sums), std::move(done.failed_frames));
             });
}

} // namespace gr::ofdmidma
