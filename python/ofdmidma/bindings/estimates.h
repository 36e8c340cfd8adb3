// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include "sim/arrays.h"

// Between the receiver's records and the keywords of the classes in arrays.py.

namespace gr::ofdmidma {

//! One antenna gives a plain array, and several give a row each.
py::array by_antenna(std::vector<gr_complex> samples, int antennas);

py::dict to_keywords(iteration_record record);
iteration_record to_record(const py::handle& estimate);

//! For each packet: its fields, its estimates, and its other diagnostics.
py::list to_receptions(std::vector<array_receiver::heard> all);

} // namespace gr::ofdmidma
