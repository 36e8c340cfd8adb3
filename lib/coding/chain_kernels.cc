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
constexpr int layer_size = 16 * chain_windows;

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

template <decoding_rule rule>
HWY_FLATTEN void run_chain_by(const chain_messages& messages)
{
    const auto [steps, channel, bit_at, belief, from_chain, forward, backward] = messages;
    const int size = steps * chain_windows;

    // A window's first step needs its neighbour's last channel value.
    HWY_ALIGN llr_t channel_before[chain_windows] = {};
    for (int w = 1; w < chain_windows; w++)
        channel_before[w] = channel[size - chain_windows + w - 1];
    const auto past = [&, forward = forward, channel = channel](int i) HWY_ATTR {
        const llr_t* before =
            i < chain_windows ? channel_before + i : channel + i - chain_windows;
        return load_llrs(forward + i) + bounded(load_llrs(before));
    };
    const auto future = [backward = backward, channel = channel](int i) HWY_ATTR {
        return load_llrs(backward + i + chain_windows) + bounded(load_llrs(channel + i));
    };

    HWY_ALIGN llr_t to_chain[layer_size];
    HWY_ALIGN llr_t change[layer_size];
    for (int first = 0; first < size; first += layer_size) {
        const int count = std::min(layer_size, size - first);
        llr_t* const sent = from_chain + first;
        bit_at->gather(first, count, belief, to_chain);
        for (int i = 0; i < count; i += llr_lanes)
            store_llrs(bounded(load_llrs(to_chain + i) - load_llrs(sent + i)),
                       to_chain + i);
        // Running both ways at once fills the wait for each step's result.
        for (int i = 0, j = count - llr_lanes; i < count;
             i += llr_lanes, j -= llr_lanes) {
            store_llrs(check<rule>(past(first + i), load_llrs(to_chain + i)),
                       forward + first + i + chain_windows);
            store_llrs(check<rule>(future(first + j), load_llrs(to_chain + j)),
                       backward + first + j);
        }
        for (int i = 0; i < count; i += llr_lanes) {
            const llrs message = check<rule>(past(first + i), future(first + i));
            store_llrs(message - load_llrs(sent + i), change + i);
            store_llrs(message, sent + i);
        }
        bit_at->scatter_add(first, count, change, belief);
    }
}

void run_chain(const chain_messages& messages, decoding_rule rule)
{
    if (rule == decoding_rule::min_sum)
        run_chain_by<decoding_rule::min_sum>(messages);
    else
        run_chain_by<decoding_rule::sum_product>(messages);
}

void sum_chain(int count,
               const llr_t* forward,
               const llr_t* backward,
               const llr_t* channel,
               llr_t* posterior)
{
    for (int i = 0; i < count; i += llr_lanes) {
        const llrs extrinsic = load_llrs(forward + i) + load_llrs(backward + i);
        store_llrs(hn::SaturatedAdd(extrinsic, load_llrs(channel + i)), posterior + i);
    }
}

int sum_doubt(int count, const llr_t* beliefs)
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
HWY_EXPORT(sum_chain);
HWY_EXPORT(sum_doubt);

int sum_doubt(int count, const llr_t* beliefs)
{
    return HWY_DYNAMIC_DISPATCH(sum_doubt)(count, beliefs);
}

void run_chain(const chain_messages& messages, decoding_rule rule)
{
    HWY_DYNAMIC_DISPATCH(run_chain)(messages, rule);
}

void sum_chain(int count,
               const llr_t* forward,
               const llr_t* backward,
               const llr_t* channel,
               llr_t* posterior)
{
    HWY_DYNAMIC_DISPATCH(sum_chain)(count, forward, backward, channel, posterior);
}

} // namespace gr::ofdmidma
#endif
