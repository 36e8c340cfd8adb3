// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>
#include <array>

// A user that sends on every fourth carrier alone repeats itself four times in each FFT
// window. Folding those parts onto each other leaves a quarter of the work.

namespace gr::ofdmidma {

constexpr int max_stride = 4;

//! The format with each user's comb as its whole band; or as it is, unless each has a
//! comb of its own.
frame_format folded(const frame_format& format);

//! Every stride-th carrier, from the offset on.
struct comb {
    //! \param cells \p format, or that folded().
    comb(const frame_format& format, const frame_format& cells, int user);

    //! The FFT bin that a column of the folded grid stands for.
    int bin_of(int column) const { return offset + stride * column; }

    int size;
    int stride;
    int offset;
};

//! One value for each part of a window, and 0 past the last.
using by_part = std::array<gr_complex, max_stride>;

//! What a comb's offset and a CFO do to a window: sample p of part q turns by ramp()[p]
//! turns()[q].
class window_rotation
{
public:
    explicit window_rotation(const comb& carriers);

    //! As in cfo_ramp(), the CFO's phase is 0 in the middle of the window.
    void set(double cfo);

    const comb& carriers() const { return d_comb; }
    double cfo() const { return d_cfo; }
    const gr_complex* ramp() const { return d_ramp.data(); }
    const by_part& turns() const { return d_turns; }
    //! The weights that add the parts in phase.
    by_part matched() const;

private:
    comb d_comb;
    double d_cfo = 0;
    aligned_vector<gr_complex> d_ramp;
    by_part d_turns{};
};

} // namespace gr::ofdmidma
