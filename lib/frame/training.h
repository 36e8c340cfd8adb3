// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! In the uplink frame, each user trains in this many blocks of its own, its slot.
constexpr int slot_blocks = 2;

inline bool has_slots(const frame_format& format)
{
    return format.style() == frame_style::uplink;
}

//! Whether a carrier lies on DC, so that a frame's mean is part of its signal.
inline bool uses_dc(const frame_format& format)
{
    return static_cast<int>(format.used_carriers().size()) == format.fft_size();
}

struct block_range {
    int first;
    int count;
};

//! Where a user sends its training symbol.
inline block_range training_blocks(const frame_format& format, int user)
{
    return has_slots(format) ? block_range{ slot_blocks * user, slot_blocks }
                             : block_range{ 0, 1 };
}

//! The carriers on which it does, lowest first.
std::vector<int> training_carriers(const frame_format& format, int user);

//! The training symbol by FFT bin: +1 or -1 on those carriers, else 0.
aligned_vector<float> training_symbol(const frame_format& format, int user = 0);

//! Its unscaled inverse FFT.
std::vector<gr_complex> training_window(const frame_format& format, int user = 0);

//! A user's training symbols and pilots, by block and FFT bin, with 0 in every other
//! cell.
grid<float> training_and_pilots(const frame_format& format, int user);

} // namespace gr::ofdmidma
