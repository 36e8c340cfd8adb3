// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/support/bench_rig.h"

namespace gr::ofdmidma {

void bind_bench(py::module& module)
{
    block_class<looping_source, gr::sync_block>(module, "looping_source")
        .def(py::init([](const samples_in& samples, double rate) {
                 return looping_source::make(to_samples(samples), rate);
             }),
             "samples"_a,
             "rate"_a = 0);
    block_class<latency_sink>(module, "latency_sink")
        .def(py::init(&latency_sink::make))
        .def("take", &latency_sink::take);
    module.def("run_transforms", &run_transforms);
}

} // namespace gr::ofdmidma
