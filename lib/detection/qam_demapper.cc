// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/demapper.h"
#include "frame/symbol_grid.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/qam_demapper.cc"
#include <hwy/foreach_target.h>

#include "detection/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

//! The terms of the log-likelihood, for symbols whose parts are 1 or 3 with a sign.
enum {
    own_i,
    own_q,
    own_energy,
    its_i,
    its_q,
    its_energy,
    overlap_re,
    overlap_im,
    term_count
};

template <int bits>
HWY_INLINE void find_terms(const pair_statistics& seen, floats* terms)
{
    constexpr float step = bits == 2 ? qpsk_step : qam_step;
    const floats linear = splat(2 * step);
    const floats square = splat(step * step);
    terms[own_i] = seen.own.re * linear;
    terms[own_q] = seen.own.im * linear;
    terms[own_energy] = seen.own_energy * square;
    terms[its_i] = seen.its.re * linear;
    terms[its_q] = seen.its.im * linear;
    terms[its_energy] = seen.its_energy * square;
    terms[overlap_re] = seen.overlap.re * (square + square);
    terms[overlap_im] = seen.overlap.im * (square + square);
}

HWY_INLINE void store_difference(floats a, floats b, llr_t* to)
{
    store(a - b, llr_limit, to);
}

//! Bit 0 of a level's index is its sign, and bit 1 says outer.
HWY_INLINE floats add_times_level(floats sum, floats value, int level)
{
    const floats size = level < 2 ? value : value + value + value;
    return level % 2 == 0 ? sum + size : sum - size;
}

//! One axis of the constellation, which has as many levels as a symbol has bits.
template <int bits>
struct axis {
    //! \param priors Or null. \param cell In the plane of the sign.
    HWY_INLINE axis(const llr_t* priors, ptrdiff_t cell, ptrdiff_t plane, floats energy)
    {
        for (ptrdiff_t bit = 0; priors != nullptr && bit < bits / 2; bit++)
            prior[bit] = load(priors + cell + 2 * bit * plane);
        const floats thrice = energy + energy + energy;
        for (int level = 0; level < bits; level++) {
            base[level] =
                hn::Neg(level < 2 ? energy : thrice + thrice + thrice + prior[1]);
            if (level % 2 == 1)
                base[level] -= prior[0];
        }
    }

    HWY_INLINE floats metric(int level, floats matched) const
    {
        return add_times_level(base[level], matched, level);
    }

    HWY_INLINE void write(const floats* by_level, llr_t* llrs, ptrdiff_t plane) const
    {
        if constexpr (bits == 2) {
            store_difference(by_level[0], by_level[1] + prior[0], llrs);
        } else {
            store_difference(log_sum(by_level[0], by_level[2]),
                             log_sum(by_level[1], by_level[3]) + prior[0],
                             llrs);
            store_difference(log_sum(by_level[0], by_level[1]),
                             log_sum(by_level[2], by_level[3]) + prior[1],
                             llrs + 2 * plane);
        }
    }

    floats prior[2] = { splat(0.0F), splat(0.0F) };
    floats base[bits]; //!< Each level's prior, less the cost of its energy.
};

/*!
 * Given the interferer's symbol, this user's I and Q are independent. So each of its
 * symbols costs two short sums, and not one over the whole constellation.
 */
template <int bits>
HWY_INLINE void sum_over_interferer(const floats* terms,
                                    const axis<bits>* own,
                                    const axis<bits>* its,
                                    floats (*by_level)[bits])
{
#pragma GCC unroll 16
    for (int s = 0; s < bits * bits; s++) {
        const int i = s / bits;
        const int q = s % bits;
        const floats matched[2] = {
            add_times_level(add_times_level(terms[own_i], terms[overlap_re], i ^ 1),
                            terms[overlap_im],
                            q),
            add_times_level(add_times_level(terms[own_q], terms[overlap_im], i ^ 1),
                            terms[overlap_re],
                            q ^ 1)
        };
        floats metrics[2][bits];
        floats totals[2];
        for (int part = 0; part < 2; part++) {
            for (int level = 0; level < bits; level++)
                metrics[part][level] = own[part].metric(level, matched[part]);
            totals[part] = log_sum(metrics[part][0], metrics[part][1]);
            if constexpr (bits == 4)
                totals[part] =
                    log_sum(totals[part], log_sum(metrics[part][2], metrics[part][3]));
        }
        const floats chance =
            its[0].metric(i, terms[its_i]) + its[1].metric(q, terms[its_q]);
        for (int part = 0; part < 2; part++) {
            const floats rest = chance + totals[1 - part];
            for (int level = 0; level < bits; level++) {
                const floats term = rest + metrics[part][level];
                by_level[part][level] =
                    s == 0 ? term : log_sum(by_level[part][level], term);
            }
        }
    }
}

template <int bits, bool joint>
HWY_INLINE void
demap_cells(const demapper_input& in, const floats* terms, int cell, llr_t* llrs)
{
    if constexpr (bits == 2 && !joint) {
        // The two bits say nothing of each other.
        store(terms[own_i] + terms[own_i], llr_limit, llrs + cell);
        store(terms[own_q] + terms[own_q], llr_limit, llrs + in.plane + cell);
        return;
    }
    const axis<bits> own[2] = {
        { in.priors, cell, in.plane, terms[own_energy] },
        { in.priors, in.plane + cell, in.plane, terms[own_energy] }
    };
    floats by_level[2][bits] = {};
    if constexpr (joint) {
        const llr_t* const priors = in.interferers[0].extrinsic;
        const axis<bits> its[2] = {
            { priors, cell, in.plane, terms[its_energy] },
            { priors, in.plane + cell, in.plane, terms[its_energy] }
        };
        sum_over_interferer(terms, own, its, by_level);
    } else {
        for (int level = 0; level < bits; level++) {
            by_level[0][level] = own[0].metric(level, terms[own_i]);
            by_level[1][level] = own[1].metric(level, terms[own_q]);
        }
    }
    own[0].write(by_level[0], llrs + cell, in.plane);
    own[1].write(by_level[1], llrs + in.plane + cell, in.plane);
}

//! \tparam plain There is no interferer, and one antenna.
template <int bits, bool joint, bool plain = false>
void demap_exactly(const demapper_input& given, llr_t* llrs)
{
    demapper_input in = given;
    if (plain) {
        in.interferer_count = 0;
        in.next_antenna = nullptr;
    }
    for (int m = 0, i = 0; m < in.span.rows; m++) {
        for (int k = 0; k < in.span.columns; k += lanes, i += lanes) {
            floats terms[term_count];
            find_terms<bits>(statistics_at(in, joint, m, k, i), terms);
            demap_cells<bits, joint>(in, terms, i, llrs);
        }
    }
}

template <int bits>
void demap_symbols(const demapper_input& in, llr_t* llrs)
{
    if (in.interferer_count == 0 && in.next_antenna == nullptr)
        demap_exactly<bits, false, true>(in, llrs);
    else if (!in.jointly || in.interferer_count == 0)
        demap_exactly<bits, false>(in, llrs);
    else
        demap_exactly<bits, true>(in, llrs);
}

void demap_qam(const demapper_input& in, llr_t* llrs)
{
    (in.bits_per_symbol == 2 ? demap_symbols<2> : demap_symbols<4>)(in, llrs);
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
