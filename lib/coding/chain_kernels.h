// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/block_code.h"
#include "dsp/index_table.h"

// The SIMD half of ra_decoder, whose members these arrays are.

namespace gr::ofdmidma {

constexpr int chain_windows = 64;
constexpr int layer_steps = 16;

struct chain_messages {
    int steps;
    const llr_t* channel;
    llr_t* belief;
    llr_t* from_chain;
    llr_t* forward;
    llr_t* backward;
    llr_t* posterior;
};

/*!
 * \brief One forward and one backward run over every window of the accumulator.
 *
 * It takes a layer of a few steps at a time, and updates the beliefs after each. That
 * saves a third of the passes.
 */
void run_chain(const chain_messages& messages,
               const index_table& bit_at,
               decoding_rule rule);

//! See soft_decoder::unreliability(). \param count A multiple of chain_windows.
int sum_unreliability(int count, const llr_t* beliefs);

} // namespace gr::ofdmidma
