// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::ofdmidma {

struct standard_path {
    double seconds;
    double power_db;
};

//! The paths behind delay_profile().
const std::vector<standard_path>& standard_paths(const std::string& name);

} // namespace gr::ofdmidma
