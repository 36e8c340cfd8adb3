// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include <vector>

namespace gr::ofdmidma {

//! Applying p to a sequence gives out[i] = in[p[i]].
using permutation = std::vector<uint32_t>;

//! The air interface's Fisher-Yates shuffle of 0 .. size - 1.
permutation shuffle(int size, splitmix& random);

/*!
 * \brief A shuffle of \p bits times \p copies entries that keeps each bit's copies apart.
 *
 * Copies that lie close together would be the code's shortest cycles.
 */
permutation spread_shuffle(int bits, int copies, splitmix& random);

} // namespace gr::ofdmidma
