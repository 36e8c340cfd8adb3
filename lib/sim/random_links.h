// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include "sim/scenario.h"
#include <gnuradio/ofdmidma/user_link.h>

namespace gr::ofdmidma {

//! Throws std::invalid_argument with the cause if the scenario cannot be simulated.
void check_scenario(const scenario& setting);

//! The mean power of each of a still channel's taps. They add up to 1.
std::vector<double> tap_powers(const scenario& setting);

//! One frame's link for each user.
std::vector<user_link> draw_links(const scenario& setting, splitmix& random);

} // namespace gr::ofdmidma
