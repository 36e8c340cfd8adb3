// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! In the uplink frame, each user trains in this many OFDM symbols of its own, its slot.
constexpr int slot_symbols = 2;

inline bool has_slots(const frame_format& format)
{
    return format.preamble_symbols() == slot_symbols * format.users();
}

inline bool has_pilots(const frame_format& format)
{
    return !format.pilot_carriers(0).empty();
}

//! Whether a carrier lies on DC, so that a frame's mean is part of its signal.
inline bool uses_dc(const frame_format& format)
{
    return static_cast<int>(format.used_carriers().size()) == format.fft_size();
}

struct symbol_range {
    int first;
    int count;
};

//! Where a user sends its training symbol.
inline symbol_range training_range(const frame_format& format, int user)
{
    return has_slots(format) ? symbol_range{ slot_symbols * user, slot_symbols }
                             : symbol_range{ 0, 1 };
}

//! The carriers on which it does, lowest first.
std::vector<int> training_carriers(const frame_format& format, int user);

//! The training symbol by FFT bin: +1 or -1 on those carriers, else 0.
aligned_vector<float> training_symbol(const frame_format& format, int user = 0);

//! Its unscaled inverse FFT.
std::vector<gr_complex> training_window(const frame_format& format, int user = 0);

//! A user's training symbols and pilots, by OFDM symbol and FFT bin, with 0 in every
//! other cell.
grid<float> training_and_pilots(const frame_format& format, int user);

} // namespace gr::ofdmidma
