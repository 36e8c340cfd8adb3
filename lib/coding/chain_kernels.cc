// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/chain_kernels.h"
#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/chain_kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using llr_tag = hn::CappedTag<llr_t, chain_windows>;
using llrs = hn::Vec<llr_tag>;
constexpr int llr_lanes = hn::MaxLanes(llr_tag());
constexpr int row_vectors = chain_windows / llr_lanes;
constexpr int layer_size = layer_steps * chain_windows;

HWY_INLINE llrs load_llrs(const llr_t* from) { return hn::Load(llr_tag(), from); }
HWY_INLINE void store_llrs(llrs value, llr_t* to) { hn::Store(value, llr_tag(), to); }

//! Bounds what enters the chain, so that no sum inside it overflows.
HWY_INLINE llrs bounded(llrs value)
{
    return hn::Min(hn::Max(value, hn::Set(llr_tag(), -llr_limit)),
                   hn::Set(llr_tag(), llr_limit));
}

//! 2 ln(1 + exp(-x)) for x of 0 or more.
HWY_INLINE llrs correction(llrs x)
{
    const hn::RebindToUnsigned<llr_tag> natural;
    const auto shortfall =
        hn::SaturatedSub(hn::Set(natural, llr_correction_reach), hn::BitCast(natural, x));
    const llrs scaled = hn::ShiftLeft<4>(hn::BitCast(llr_tag(), shortfall));
    const llrs square = hn::MulHigh(scaled, scaled);
    return hn::MulHigh(square, square);
}

//! 2 ln(2 cosh(x / 2))
HWY_INLINE llrs soft_magnitude(llrs x) { return hn::Abs(x) + correction(hn::Abs(x)); }

//! The LLR of the exclusive or of two bits.
template <decoding_rule rule>
HWY_INLINE llrs check(llrs a, llrs b)
{
    if (rule == decoding_rule::min_sum)
        return hn::ShiftRight<1>(hn::Abs(a + b) - hn::Abs(a - b));
    return hn::ShiftRight<1>(soft_magnitude(a + b) - soft_magnitude(a - b));
}

//! Where a step's scalar accesses alternate with its vector arithmetic, the CPU overlaps
//! them.
constexpr int piece = std::max(llr_lanes, 16);

//! A few steps of every window. The pointers are to its first.
template <decoding_rule rule, typename Index>
struct layer {
    ptrdiff_t size;
    const llr_t* channel;
    const Index* bit_at;
    llr_t* belief;
    llr_t* from_chain;
    llr_t* to_chain;
    llr_t* backward; //!< Row t + 1: the bit at step t, from its future.

    HWY_INLINE void run_backward() const
    {
        const ptrdiff_t last = size - chain_windows;
        gather(bit_at + last, chain_windows, belief, to_chain + last);
        llrs carried[row_vectors];
        for (ptrdiff_t v = 0; v < row_vectors; v++)
            carried[v] = load_llrs(backward + size + v * llr_lanes);
        for (ptrdiff_t row = last; row >= 0; row -= chain_windows) {
#pragma GCC unroll 8
            for (ptrdiff_t v = 0; v < row_vectors; v++) {
                const ptrdiff_t i = row + v * llr_lanes;
                const ptrdiff_t next = i - chain_windows;
                if (row > 0 && v * llr_lanes % piece == 0)
                    gather(bit_at + next, piece, belief, to_chain + next);
                const llrs bit =
                    bounded(load_llrs(to_chain + i) - load_llrs(from_chain + i));
                store_llrs(bit, to_chain + i);
                carried[v] =
                    check<rule>(carried[v] + bounded(load_llrs(channel + i)), bit);
                store_llrs(carried[v], backward + i);
            }
        }
    }

    //! \param past What all before it says of the last code bit, and then of its own
    //! last.
    HWY_INLINE void run_forward(llrs* past, llr_t* posterior) const
    {
        // The changes take the place of what went into the chain.
        llr_t* const change = to_chain;
        for (ptrdiff_t row = 0; row < size; row += chain_windows) {
#pragma GCC unroll 8
            for (ptrdiff_t v = 0; v < row_vectors; v++) {
                const ptrdiff_t i = row + v * llr_lanes;
                const llrs seen = load_llrs(channel + i);
                const llrs later = load_llrs(backward + i + chain_windows);
                const llrs earlier = check<rule>(past[v], load_llrs(to_chain + i));
                const llrs message = check<rule>(past[v], later + bounded(seen));
                past[v] = earlier + bounded(seen);
                store_llrs(hn::SaturatedAdd(earlier + later, seen), posterior + i);
                store_llrs(message - load_llrs(from_chain + i), change + i);
                store_llrs(message, from_chain + i);
                const ptrdiff_t done = i - chain_windows;
                if (row > 0 && v * llr_lanes % piece == 0)
                    scatter_add(bit_at + done, piece, change + done, belief);
            }
        }
        const ptrdiff_t last = size - chain_windows;
        scatter_add(bit_at + last, chain_windows, change + last, belief);
    }
};

template <decoding_rule rule, typename Index>
HWY_FLATTEN void run_layers(const chain_messages& messages, const Index* bit_at)
{
    const auto [steps, channel, belief, from_chain, forward, edges, posterior] = messages;
    const ptrdiff_t size = ptrdiff_t{ steps } * chain_windows;

    // A window's first step needs its neighbour's last channel value.
    HWY_ALIGN llr_t channel_before[chain_windows] = {};
    std::copy_n(channel + size - chain_windows, chain_windows - 1, channel_before + 1);
    llrs past[row_vectors];
    for (ptrdiff_t v = 0, i = 0; v < row_vectors; v++, i += llr_lanes)
        past[v] = load_llrs(forward + i) + bounded(load_llrs(channel_before + i));

    HWY_ALIGN llr_t to_chain[layer_size];
    HWY_ALIGN llr_t backward[layer_size + chain_windows];
    for (ptrdiff_t first = 0; first < size; first += layer_size) {
        const ptrdiff_t count = std::min<ptrdiff_t>(layer_size, size - first);
        const layer<rule, Index> part{ count,   channel + first,    bit_at + first,
                                       belief,  from_chain + first, to_chain,
                                       backward };
        llr_t* const edge = edges + first / layer_steps;
        std::copy_n(edge + chain_windows, chain_windows, backward + count);
        part.run_backward();
        // The last step of the layer before had only the previous pass's word on it.
        for (ptrdiff_t i = 0; first > 0 && i < chain_windows; i += llr_lanes) {
            llr_t* const before = posterior + first - chain_windows + i;
            store_llrs(hn::SaturatedAdd(load_llrs(before),
                                        load_llrs(backward + i) - load_llrs(edge + i)),
                       before);
        }
        std::copy_n(backward, chain_windows, edge);
        part.run_forward(past, posterior + first);
    }
    for (ptrdiff_t v = 0, i = 0; v < row_vectors; v++, i += llr_lanes)
        store_llrs(past[v] - bounded(load_llrs(channel + size - chain_windows + i)),
                   forward + i);
}

void run_chain(const chain_messages& messages,
               const index_table& bit_at,
               decoding_rule rule)
{
    bit_at.visit([&](const auto* indices) {
        if (rule == decoding_rule::min_sum)
            run_layers<decoding_rule::min_sum>(messages, indices);
        else
            run_layers<decoding_rule::sum_product>(messages, indices);
    });
}

int sum_unreliability(int count, const llr_t* beliefs)
{
    // A lane's sum of one run cannot overflow.
    constexpr int run = 64 * llr_lanes;
    int total = 0;
    for (int first = 0; first < count; first += run) {
        llrs sums = hn::Zero(llr_tag());
        for (int i = first; i < std::min(first + run, count); i += llr_lanes)
            sums += correction(hn::Abs(load_llrs(beliefs + i)));
        HWY_ALIGN llr_t by_lane[llr_lanes];
        store_llrs(sums, by_lane);
        total = std::accumulate(by_lane, by_lane + llr_lanes, total);
    }
    return total;
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(run_chain);
HWY_EXPORT(sum_unreliability);

int sum_unreliability(int count, const llr_t* beliefs)
{
    return HWY_DYNAMIC_DISPATCH(sum_unreliability)(count, beliefs);
}

void run_chain(const chain_messages& messages,
               const index_table& bit_at,
               decoding_rule rule)
{
    HWY_DYNAMIC_DISPATCH(run_chain)(messages, bit_at, rule);
}

} // namespace gr::ofdmidma
#endif
