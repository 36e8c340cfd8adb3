// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace gr::ofdmidma {

//! Counts of events by name. docs/hardware.md explains each.
using counter_map = std::map<std::string, uint64_t>;

} // namespace gr::ofdmidma
