// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_decoder.h"
#include "coding/chain_kernels.h"

namespace gr::ofdmidma {
namespace {

//! mend() takes the bits that are less sure than this, if they are at most one in so
//! many.
constexpr auto sure = static_cast<llr_t>(5 * llr_per_nat);
constexpr int bits_for_each_unreliable = 64;
//! The steps to either side from which it hears. More mend no more.
constexpr int mending_reach = 8;

int min_sum(int a, int b) { return (std::abs(a + b) - std::abs(a - b)) >> 1; }

int steps_for(const ra_code& code)
{
    return (code.code_bits() + chain_windows - 1) / chain_windows;
}

} // namespace

ra_decoder::ra_decoder(const ra_code& code, decoding_rule rule)
    : d_rule(rule),
      d_info_bits(code.info_bits()),
      d_edges(d_info_bits, ra_code::copies),
      d_channel(steps_for(code), chain_windows),
      d_from_chain(d_channel),
      d_forward(chain_windows),
      d_backward((steps_for(code) + layer_steps - 1) / layer_steps + 1, chain_windows),
      d_posterior(d_channel),
      d_belief(d_info_bits + 1)
{
    // Positions past the codeword's end take a spare belief, which stays 0.
    std::vector<uint32_t> bit_at(size(), d_info_bits);
    for (int i = 0; i < code.code_bits(); i++) {
        bit_at[position(i)] = code.interleaver()[i] / ra_code::copies;
        d_edges.data()[code.interleaver()[i]] = position(i);
    }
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

bool ra_decoder::mend()
{
    if (!find_unreliable(d_info_bits,
                         d_belief.data(),
                         sure,
                         d_info_bits / bits_for_each_unreliable,
                         d_unreliable))
        return false;
    d_bit_at.visit([&](const auto* bit_at) {
        for (const int bit : d_unreliable)
            for (int copy = 0; copy < ra_code::copies; copy++)
                update_edge(bit_at, static_cast<int>(d_edges[bit][copy]));
    });
    return !d_unreliable.empty();
}

//! Renews one message to an information bit, unless it lies near its window's end.
template <typename Index>
void ra_decoder::update_edge(const Index* bit_at, int edge)
{
    const int span = mending_reach * chain_windows;
    if (edge < span || edge + span >= size())
        return;
    const llr_t* const channel = d_channel.data();
    llr_t* const sent = d_from_chain.data();
    const auto bit = [&](int at) { return d_belief[bit_at[at]] - sent[at]; };
    int past = channel[edge - span];
    int future = channel[edge + span - chain_windows];
    for (int away = span - chain_windows; away > 0; away -= chain_windows) {
        past = min_sum(past, bit(edge - away)) + channel[edge - away];
        future = min_sum(future, bit(edge + away)) + channel[edge + away - chain_windows];
    }
    const int message =
        std::clamp<int>(min_sum(past, future), -2 * llr_limit, 2 * llr_limit);
    llr_t& belief = d_belief[bit_at[edge]];
    belief = static_cast<llr_t>(belief + message - sent[edge]);
    sent[edge] = static_cast<llr_t>(message);
}

int ra_decoder::unreliability() const
{
    // Whole vectors are enough to tell.
    return sum_unreliability(d_info_bits / chain_windows * chain_windows,
                             d_belief.data());
}

} // namespace gr::ofdmidma
