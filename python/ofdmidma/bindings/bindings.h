// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::ofdmidma {

namespace py = pybind11;
using namespace py::literals;

void bind_frame(py::module& module);
void bind_blocks(py::module& module);
void bind_arrays(py::module& module);
void bind_parts(py::module& module);
void bind_simulator(py::module& module);
void bind_bench(py::module& module);
void bind_sdma(py::module& module);
void bind_packets(py::module& module);
void bind_lab(py::module& module);
void bind_link(py::module& module);
void bind_usrp(py::module& module);
void bind_virtual_radio(py::module& module);

struct packet;
packet to_packet(const py::buffer& payload, int64_t seq);

struct user_result;
//! In the order of messages.Packet.
py::tuple packet_fields(const user_result& result);

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! A __repr__ that shows a constructor's keywords, but for those at their defaults.
inline py::str repr_of_keywords(const py::object& self)
{
    const py::type type = py::type::of(self);
    const py::object usual = type();
    const py::object signature = type.attr("__init__").attr("__doc__");
    py::list shown;
    for (const auto& [name, member] : py::dict(type.attr("__dict__")))
        if (PyObject_TypeCheck(member.ptr(), &PyProperty_Type) &&
            signature.contains(py::str(" {}: ").format(name)) &&
            self.attr(name).not_equal(usual.attr(name)))
            shown.append(py::str("{}={!r}").format(name, self.attr(name)));
    return py::str("{}({})").format(type.attr("__name__"),
                                    py::str(", ").attr("join")(shown));
}

template <typename Class, typename Value>
Value value_of(Value Class::*);
//! The type of the member that a pointer to a member names.
template <typename Pointer>
using field_type = decltype(value_of(std::declval<Pointer>()));

template <typename Work>
auto without_gil(Work work)
{
    const py::gil_scoped_release unlocked;
    return work();
}

using samples_in = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

inline std::vector<gr_complex> to_samples(const samples_in& array)
{
    if (array.ndim() != 1)
        throw py::value_error("samples must be a one-dimensional array");
    return { array.data(), array.data() + array.size() };
}

inline py::bytes to_bytes(const std::vector<uint8_t>& bytes)
{
    return { reinterpret_cast<const char*>(bytes.data()), bytes.size() };
}

//! Hands a vector's memory to NumPy without a copy.
template <typename T>
py::array_t<T> to_array(std::vector<T> values)
{
    auto* const owned = new std::vector<T>(std::move(values));
    const py::capsule owner(
        owned, [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
    return py::array_t<T>(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

} // namespace gr::ofdmidma
