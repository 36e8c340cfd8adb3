// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/ofdmidma/simd.h>

PYBIND11_MODULE(ofdmidma_python, module)
{
    using namespace gr::ofdmidma;

    // The blocks' base classes are bound there.
    py::module::import("gnuradio.gr");

    module.attr("__version__") = OFDMIDMA_VERSION;
    module.def("simd_targets",
               &simd_targets,
               "The SIMD targets that this CPU can run, fastest first.");
    module.def(
        "simd_target",
        &simd_target,
        "The name of the SIMD target in use, which is the set of vector instructions.");
    module.def("set_simd_target",
               &set_simd_target,
               "name"_a,
               "Chooses the SIMD target for the whole process. All give the same "
               "packets.\n\nname: one of simd_targets().");
    bind_frame(module);
    bind_blocks(module);
    bind_arrays(module);
    bind_parts(module);
    bind_simulator(module);
    bind_bench(module);
    bind_sdma(module);
    bind_packets(module);
    bind_lab(module);
    bind_link(module);
    bind_usrp(module);
    bind_virtual_radio(module);
}
