// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_noise.h"
#include <vector>

// The tools of ten Brink's EXIT charts. Information is in bits, and LLRs are in nats.

namespace gr::ofdmidma {

struct exit_chart {
    //! What each decoder is given, from 0 to 1, and what comes out of it.
    std::vector<double> given;
    std::vector<double> inner;
    std::vector<double> outer;
    //! In a real frame: what the inner decoder gives, then the outer one, and so on.
    std::vector<double> trajectory;

    explicit exit_chart(int points = 21);
};

//! Gaussian LLRs that have this much information on the bits.
std::vector<float>
llrs_with(double information, const uint8_t* bits, int count, gaussian_noise& normal);

//! What LLRs tell a decoder that scales them at its best.
double information_in(const float* llrs, const uint8_t* bits, int count);

} // namespace gr::ofdmidma
