// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_decoder.h"
#include "coding/chain_kernels.h"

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
      d_channel(steps_for(code), chain_windows),
      d_from_chain(d_channel),
      d_forward(chain_windows),
      d_backward((steps_for(code) + layer_steps - 1) / layer_steps + 1, chain_windows),
      d_posterior(d_channel),
      d_belief(d_info_bits + 1)
{
    // Positions past the codeword's end take a spare belief, which stays 0.
    std::vector<uint32_t> bit_at(size(), d_info_bits);
    for (int i = 0; i < code.code_bits(); i++)
        bit_at[position(i)] = code.interleaver()[i] / ra_code::copies;
    d_bit_at = index_table(bit_at);
}

int ra_decoder::position(int code_bit) const
{
    const int steps = d_channel.rows();
    return code_bit % steps * chain_windows + code_bit / steps;
}

void ra_decoder::reset()
{
    d_from_chain.fill(0);
    d_backward.fill(0);
    std::fill(d_belief.begin(), d_belief.end(), 0);
    std::fill(d_forward.begin(), d_forward.end(), 0);
}

void ra_decoder::pass()
{
    // Each window starts from where its neighbour ended; the accumulator starts at 0.
    std::copy_backward(d_forward.begin(), d_forward.end() - 1, d_forward.end());
    d_forward[0] = 2 * llr_limit;
    std::copy_n(d_backward[0] + 1, chain_windows - 1, d_backward[d_backward.rows() - 1]);

    run_chain({ d_channel.rows(),
                d_channel.data(),
                d_belief.data(),
                d_from_chain.data(),
                d_forward.data(),
                d_backward.data(),
                d_posterior.data() },
              d_bit_at,
              d_rule);
}

int ra_decoder::unreliability() const
{
    // Whole vectors are enough to tell.
    return sum_unreliability(d_info_bits / chain_windows * chain_windows,
                             d_belief.data());
}

} // namespace gr::ofdmidma
