// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! Each user sends the training symbol in this many blocks of its own, its slot.
constexpr int slot_blocks = 2;

//! The training symbol by FFT bin: +1 or -1 on the carriers in use, else 0.
aligned_vector<float> training_symbol(const frame_format& format, int user = 0);

struct block_range {
    int first;
    int count;
};

//! Where a user sends its training symbol.
inline block_range training_blocks(const frame_format& format, int user)
{
    return format.shares_preamble() ? block_range{ 0, 1 }
                                    : block_range{ slot_blocks * user, slot_blocks };
}

} // namespace gr::ofdmidma
