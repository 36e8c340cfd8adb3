// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/block_code.h"

// The SIMD half of ra_decoder, whose members these arrays are.

namespace gr::ofdmidma {

constexpr int chain_windows = 64;

struct chain_messages {
    int steps;
    const llr_t* channel;
    //! Comes in as the information bits' posteriors, and leaves as their extrinsics.
    llr_t* to_chain;
    llr_t* from_chain;
    llr_t* forward;
    llr_t* backward;
};

//! One forward and one backward run over every window of the accumulator.
void run_chain(const chain_messages& messages, decoding_rule rule);

//! Adds the three messages that reach each code bit, with saturation.
void sum_chain(int count,
               const llr_t* forward,
               const llr_t* backward,
               const llr_t* channel,
               llr_t* posterior);

} // namespace gr::ofdmidma
