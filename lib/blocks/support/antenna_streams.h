// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/antennas.h"
#include <gnuradio/block.h>

namespace gr::ofdmidma {

//! Exactly this many streams of samples.
io_signature::sptr streams(size_t count);

//! How the inputs' `rx_time` tags on their next items disagree, or an empty string.
std::string time_mismatch(gr::block& block, int items);

} // namespace gr::ofdmidma
