// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::ofdmidma {

//! The power spectrum of a sequence, padded finely enough to place a line precisely.
class periodogram
{
public:
    struct line {
        double frequency; //!< In turns a sample.
        float height;
    };

    explicit periodogram(int length);

    //! Where to put the sequence before compute().
    gr_complex* sequence() { return d_fft.input().data(); }
    //! The power at each of bins() frequencies, from 0 up to one turn a sample.
    float* compute();
    int bins() const { return static_cast<int>(d_power.size()); }

    //! The highest point of \p spectrum, which has bins() values, between two
    //! frequencies.
    line peak(const float* spectrum, double lowest, double highest) const;

private:
    batched_fft d_fft;
    aligned_vector<float> d_power;
};

} // namespace gr::ofdmidma
