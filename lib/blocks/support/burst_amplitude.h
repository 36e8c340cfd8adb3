// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"
#include <gnuradio/gr_complex.h>
#include <atomic>
#include <cmath>
#include <vector>

namespace gr::ofdmidma {

//! Lets any thread change the amplitude of bursts that are made at a fixed one.
class burst_amplitude
{
public:
    explicit burst_amplitude(float first) : d_first(first) {}

    float first() const { return d_first; }

    void set(float amplitude)
    {
        require(std::isfinite(amplitude) && amplitude >= 0,
                "amplitude must be 0 or more, not {}",
                amplitude);
        d_scale = amplitude / d_first;
    }

    std::vector<gr_complex> applied_to(std::vector<gr_complex> burst) const
    {
        if (const float scale = d_scale; scale != 1)
            for (gr_complex& sample : burst)
                sample *= scale;
        return burst;
    }

private:
    float d_first;
    std::atomic<float> d_scale = 1;
};

} // namespace gr::ofdmidma
