// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/link/sample_pipe.h"
#include "radio/n210.h"
#include "radio/tuning.h"
#include <pybind11/functional.h>

namespace gr::ofdmidma {

namespace {

template <typename Block, typename... Arguments>
void bind_pipe(py::module& module, const char* name)
{
    block_class<Block, gr::sync_block>(module, name)
        .def(py::init([](Arguments... arguments) {
            return gnuradio::make_block_sptr<Block>(std::move(arguments)...);
        }));
}

//! UHD sends from a destructor, where an error of the socket cannot be caught.
void exit_in_place_of_abort(int descriptor)
{
    static int cause_goes_to;
    cause_goes_to = descriptor;
    std::set_terminate([] {
        try {
            if (const std::exception_ptr thrown = std::current_exception())
                std::rethrow_exception(thrown);
        } catch (const std::exception& error) {
            dprintf(cause_goes_to, "%s", error.what());
        } catch (...) {
        }
        std::_Exit(1);
    });
}

} // namespace

void bind_usrp(py::module& module)
{
    bind_pipe<pipe_source, int, int, pipe_source::handler>(module, "pipe_source");
    bind_pipe<pipe_sink, int, int, bool>(module, "pipe_sink");
    module.def("exit_in_place_of_abort", &exit_in_place_of_abort, "descriptor"_a);

    module.def("lo_offsets",
               &lo_offsets,
               "freq"_a,
               "sample_rate"_a,
               "bandwidth"_a,
               "is_xcvr2450"_a);
    module.def("clears_signal", &clears_signal, "lo_offset"_a, "sample_rate"_a);
    module.def("n210_droops", &n210_droops, "sample_rate"_a);
}

} // namespace gr::ofdmidma
