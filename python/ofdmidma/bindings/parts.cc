// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/parts.h"
#include "bindings.h"

namespace gr::ofdmidma {

// parts.py checks the arrays' shapes. The GIL keeps two threads from sharing the parts'
// room.
void bind_parts(py::module& module)
{
    using reals_in = py::array_t<float, py::array::c_style | py::array::forcecast>;

    py::class_<user_parts>(module, "user_parts")
        .def(py::init<const frame_format&, int>())
        .def("code_interleaver",
             [](const user_parts& self) { return to_array(self.code_interleaver()); })
        .def("chip_interleaver",
             [](const user_parts& self) { return to_array(self.chip_interleaver()); })
        .def("encode",
             [](user_parts& self, const py::buffer& payload, int64_t seq) {
                 return to_array(self.encode(to_packet(payload, seq)));
             })
        .def("map",
             [](user_parts& self, const reals_in& chips) {
                 return to_array(self.map(chips.data()));
             })
        .def("demap",
             [](const user_parts& self,
                const samples_in& received,
                const samples_in& gain,
                const std::optional<reals_in>& priors) {
                 return to_array(self.demap(
                     received.data(), gain.data(), priors ? priors->data() : nullptr));
             })
        .def("decode", [](user_parts& self, const reals_in& llrs, int passes) {
            user_parts::decoding done = self.decode(llrs.data(), passes);
            return py::make_tuple(
                done.content.has_value(),
                done.content ? py::cast(done.content->seq) : py::none(),
                to_bytes(done.content ? done.content->payload : done.bytes),
                to_array(std::move(done.extrinsic)));
        });
}

} // namespace gr::ofdmidma
