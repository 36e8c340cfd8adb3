// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_grid.h"
#include "receiver/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/qam_demapper.cc"
#include <hwy/foreach_target.h>

#include "receiver/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

//! One axis of the constellation. Bit 0 of a level's index is its sign, and bit 1 says
//! outer.
template <int bits>
struct axis {
    static constexpr int levels = bits;
    static constexpr float value(int level)
    {
        const float size = bits == 2 ? qpsk_step : (level < 2 ? 1.0F : 3.0F) * qam_step;
        return level % 2 == 0 ? size : -size;
    }

    //! Each level's prior less the cost of its energy. \p priors is the plane of the
    //! sign, or null.
    HWY_INLINE axis(const llr_t* priors, ptrdiff_t plane, floats energy)
    {
        prior[0] = priors != nullptr ? load(priors) : splat(0.0F);
        prior[1] =
            priors != nullptr && bits == 4 ? load(priors + 2 * plane) : splat(0.0F);
        for (int level = 0; level < levels; level++) {
            base[level] = energy * splat(-value(level) * value(level));
            base[level] -= level % 2 == 1 ? prior[0] : splat(0.0F);
            base[level] -= level >= 2 ? prior[1] : splat(0.0F);
        }
    }

    HWY_INLINE floats metric(int level, floats matched) const
    {
        return base[level] + matched * splat(2 * value(level));
    }

    HWY_INLINE void write(const floats* by_level, llr_t* llrs, ptrdiff_t plane) const
    {
        if (bits == 2) {
            store(by_level[0] - by_level[1] - prior[0], llr_limit, llrs);
            return;
        }
        store(log_sum(by_level[0], by_level[2]) - log_sum(by_level[1], by_level[3]) -
                  prior[0],
              llr_limit,
              llrs);
        store(log_sum(by_level[0], by_level[1]) - log_sum(by_level[2], by_level[3]) -
                  prior[1],
              llr_limit,
              llrs + 2 * plane);
    }

    floats prior[2];
    floats base[levels];
};

HWY_INLINE const llr_t* offset(const llr_t* priors, ptrdiff_t by)
{
    return priors != nullptr ? priors + by : nullptr;
}

/*!
 * Given the interferer's symbol, this user's I and Q are independent. So each of its
 * symbols costs two short sums, and not one over the whole constellation.
 */
template <int bits, bool rough>
HWY_INLINE void sum_over_interferer(const pair_statistics& seen,
                                    const axis<bits>* own,
                                    const axis<bits>* its,
                                    floats (*by_level)[bits])
{
    const auto either = [](floats a, floats b)
                            HWY_ATTR { return rough ? hn::Max(a, b) : log_sum(a, b); };
#pragma GCC unroll 16
    for (int s = 0; s < bits * bits; s++) {
        const complexes symbol{ splat(axis<bits>::value(s % bits)),
                                splat(axis<bits>::value(s / bits)) };
        const complexes leaked = times(seen.overlap, symbol);
        const floats matched[2] = { seen.own.re - leaked.re, seen.own.im - leaked.im };
        floats metrics[2][bits];
        floats totals[2];
        for (int part = 0; part < 2; part++) {
            for (int level = 0; level < bits; level++)
                metrics[part][level] = own[part].metric(level, matched[part]);
            totals[part] = either(metrics[part][0], metrics[part][1]);
            if (bits == 4)
                totals[part] =
                    either(totals[part],
                           either(metrics[part][bits - 2], metrics[part][bits - 1]));
        }
        const floats chance =
            its[0].metric(s % bits, seen.its.re) + its[1].metric(s / bits, seen.its.im);
        for (int part = 0; part < 2; part++) {
            const floats rest = chance + totals[1 - part];
            for (int level = 0; level < bits; level++) {
                const floats term = rest + metrics[part][level];
                by_level[part][level] =
                    s == 0 ? term : either(by_level[part][level], term);
            }
        }
    }
}

template <int bits, bool joint>
void demap_symbols(const demapper_input& given, llr_t* llrs)
{
    const demapper_input in = given;
    for (int m = 0, i = 0; m < in.span.rows; m++) {
        for (int k = 0; k < in.span.columns; k += lanes, i += lanes) {
            const pair_statistics seen = statistics_at(in, joint, m, k, i);
            const axis<bits> own[2] = {
                { offset(in.priors, i), in.plane, seen.own_energy },
                { offset(in.priors, in.plane + i), in.plane, seen.own_energy }
            };
            floats by_level[2][bits] = {};
            if (joint) {
                const llr_t* const priors = in.interferers[0].extrinsic;
                const axis<bits> its[2] = {
                    { priors + i, in.plane, seen.its_energy },
                    { priors + in.plane + i, in.plane, seen.its_energy }
                };
                if (in.rough)
                    sum_over_interferer<bits, true>(seen, own, its, by_level);
                else
                    sum_over_interferer<bits, false>(seen, own, its, by_level);
            } else {
                for (int level = 0; level < bits; level++) {
                    by_level[0][level] = own[0].metric(level, seen.own.re);
                    by_level[1][level] = own[1].metric(level, seen.own.im);
                }
            }
            own[0].write(by_level[0], llrs + i, in.plane);
            own[1].write(by_level[1], llrs + in.plane + i, in.plane);
        }
    }
}

void demap_qam(const demapper_input& in, llr_t* llrs)
{
    const bool joint = in.jointly && in.interferer_count > 0;
    if (in.bits_per_symbol == 2)
        (joint ? demap_symbols<2, true> : demap_symbols<2, false>)(in, llrs);
    else
        (joint ? demap_symbols<4, true> : demap_symbols<4, false>)(in, llrs);
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(demap_qam);

void demap_qam(const demapper_input& in, llr_t* llrs)
{
    HWY_DYNAMIC_DISPATCH(demap_qam)(in, llrs);
}

} // namespace gr::ofdmidma
#endif
