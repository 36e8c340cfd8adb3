// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include <gnuradio/gr_complex.h>
#include <boost/random/normal_distribution.hpp>

namespace gr::ofdmidma {

//! Unit-variance Gaussian numbers that depend on the seed alone.
class gaussian_noise
{
public:
    explicit gaussian_noise(uint64_t seed) : d_random(seed) {}

    float real() { return static_cast<float>(d_normal(d_random)); }

    gr_complex complex()
    {
        const float in_phase = real();
        return gr_complex(in_phase, real()) * std::sqrt(0.5F);
    }

private:
    splitmix d_random;
    boost::random::normal_distribution<double> d_normal;
};

} // namespace gr::ofdmidma
