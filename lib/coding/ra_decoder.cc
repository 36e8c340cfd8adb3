// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_decoder.h"
#include "coding/chain_kernels.h"
#include <utility>

namespace gr::ofdmidma {
namespace {

int steps_for(const ra_code& code)
{
    return (code.code_bits() + chain_windows - 1) / chain_windows;
}

} // namespace

ra_decoder::ra_decoder(const ra_code& code, decoding_rule rule)
    : d_rule(rule),
      d_info_bits(code.info_bits()),
      d_positions_of(ra_code::copies, d_info_bits),
      d_channel(steps_for(code), chain_windows),
      d_to_chain(d_channel),
      d_from_chain(d_channel),
      d_forward(steps_for(code) + 1, chain_windows),
      d_backward(d_forward),
      d_posterior(d_channel),
      d_belief(d_info_bits + 1)
{
    // Positions past the codeword's end take a spare belief, which stays 0.
    d_bit_at.assign(size(), d_info_bits);
    for (int i = 0; i < code.code_bits(); i++) {
        const uint32_t repeated = code.interleaver()[i];
        const uint32_t bit = repeated / ra_code::copies;
        d_bit_at[position(i)] = bit;
        d_positions_of[repeated % ra_code::copies][bit] = position(i);
    }
}

int ra_decoder::position(int code_bit) const
{
    const int steps = d_channel.rows();
    return code_bit % steps * chain_windows + code_bit / steps;
}

void ra_decoder::reset()
{
    d_from_chain.fill(0);
    d_to_chain.fill(0);
    d_fresh = true;
    std::fill_n(d_forward[d_channel.rows()], chain_windows, 0);
    std::fill_n(d_backward[0], chain_windows, 0);
}

void ra_decoder::pass()
{
    const int steps = d_channel.rows();
    // Each window starts from where its neighbour ended; the accumulator starts at 0.
    std::copy_n(d_forward[steps], chain_windows - 1, d_forward[0] + 1);
    d_forward[0][0] = 2 * llr_limit;
    std::copy_n(d_backward[0] + 1, chain_windows - 1, d_backward[steps]);

    llr_t* const belief = d_belief.data();
    llr_t* const to_chain = d_to_chain.data();
    const uint32_t* const bit_at = d_bit_at.data();
    const int gathered = std::exchange(d_fresh, false) ? 0 : size();
#pragma GCC unroll 8
    for (int i = 0; i < gathered; i++)
        to_chain[i] = belief[bit_at[i]];

    run_chain({ steps,
                d_channel.data(),
                to_chain,
                d_from_chain.data(),
                d_forward.data(),
                d_backward.data() },
              d_rule);

    const llr_t* const from_chain = d_from_chain.data();
    const uint32_t* const first = d_positions_of[0];
    const uint32_t* const second = d_positions_of[1];
    const uint32_t* const third = d_positions_of[2];
#pragma GCC unroll 4
    for (int j = 0; j < d_info_bits; j++)
        belief[j] = static_cast<llr_t>(from_chain[first[j]] + from_chain[second[j]] +
                                       from_chain[third[j]]);
}

const llr_t* ra_decoder::posterior()
{
    sum_chain(size(), d_forward[1], d_backward[1], d_channel.data(), d_posterior.data());
    return d_posterior.data();
}

} // namespace gr::ofdmidma
