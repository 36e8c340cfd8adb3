// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "frame/symbol_grid.h"

namespace gr::ofdmidma {

//! Turns a frame's symbols into samples: an inverse FFT and a prefix for each OFDM
//! symbol.
class synthesizer
{
public:
    //! \param amplitude At 1, a carrier keeps its power.
    explicit synthesizer(const frame_format& format, float amplitude = 1);

    void write(const symbol_grid& symbols, gr_complex* frame);

private:
    int d_prefix_samples;
    std::vector<gr_complex> d_row_gains;
    std::vector<gr_complex> d_column_gains;
    batched_fft d_ifft;
};

} // namespace gr::ofdmidma
