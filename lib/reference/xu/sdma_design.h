// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/xu/irregular_code.h"

namespace gr::ofdmidma {

//! One of the systems that Wang, Xu, Chen and Hanzo compare.
struct sdma_design {
    static constexpr int users = 8;
    static constexpr int antennas = 4;
    //! Each user's code bits, which fill 50 OFDM blocks of 1024 carriers.
    static constexpr int block_bits = 102'400;
    //! The lists of a whole block take 0.4 GB at this length.
    static constexpr int most_candidates = 1024;

    bool has_inner_code = true;
    bool shifts_centre = true;
    int candidates = 32;
    std::vector<double>
        weights = {}; //!< Of the irregular code. Empty for the regular one.

    irregular_code outer_code(int code_bits) const
    {
        return weights.empty() ? irregular_code(code_bits)
                               : irregular_code(code_bits, weights);
    }
};

} // namespace gr::ofdmidma
