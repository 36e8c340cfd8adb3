// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_grid.h"
#include "receiver/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "receiver/qam_demapper.cc"
#include <hwy/foreach_target.h>

#include "receiver/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

// Rough demapping counts in 16-bit steps of 8 llr_t, which fit twice as many cells in a
// vector.
using coarse_tag = hn::CappedTag<int16_t, widest_vector>;
using coarse = hn::Vec<coarse_tag>;
constexpr int coarse_shift = 3;

//! With a straight line for log_correction(), from ln 2 down to 0.
HWY_INLINE coarse log_sum(coarse a, coarse b)
{
    constexpr int ln_2 = 128 >> coarse_shift;
    const coarse larger = hn::Max(a, b);
    const coarse gap = hn::SaturatedSub(larger, hn::Min(a, b));
    return larger + hn::Max(hn::Set(coarse_tag(), ln_2) - hn::ShiftRight<2>(gap),
                            hn::Zero(coarse_tag()));
}

HWY_INLINE floats either(floats a, floats b) { return log_sum(a, b); }
HWY_INLINE coarse either(coarse a, coarse b) { return hn::Max(a, b); }

HWY_INLINE void load_prior(const llr_t* from, floats& prior) { prior = load(from); }
HWY_INLINE void load_prior(const llr_t* from, coarse& prior)
{
    prior = hn::ShiftRight<coarse_shift>(hn::LoadU(coarse_tag(), from));
}

HWY_INLINE void store_difference(floats a, floats b, llr_t* to)
{
    store(a - b, llr_limit, to);
}
HWY_INLINE void store_difference(coarse a, coarse b, llr_t* to)
{
    const coarse limit = hn::Set(coarse_tag(), llr_limit >> coarse_shift);
    const coarse bounded =
        hn::Min(hn::Max(hn::SaturatedSub(a, b), hn::Neg(limit)), limit);
    hn::StoreU(hn::ShiftLeft<coarse_shift>(bounded), coarse_tag(), to);
}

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
HWY_INLINE void find_terms(const pair_statistics& seen, floats scale, floats* terms)
{
    constexpr float step = bits == 2 ? qpsk_step : qam_step;
    const floats linear = scale * splat(2 * step);
    const floats square = scale * splat(step * step);
    terms[own_i] = seen.own.re * linear;
    terms[own_q] = seen.own.im * linear;
    terms[own_energy] = seen.own_energy * square;
    terms[its_i] = seen.its.re * linear;
    terms[its_q] = seen.its.im * linear;
    terms[its_energy] = seen.its_energy * square;
    terms[overlap_re] = seen.overlap.re * (square + square);
    terms[overlap_im] = seen.overlap.im * (square + square);
}

//! Bit 0 of a level's index is its sign, and bit 1 says outer.
template <typename Vector>
HWY_INLINE Vector add_times_level(Vector sum, Vector value, int level)
{
    const Vector size = level < 2 ? value : value + value + value;
    return level % 2 == 0 ? sum + size : sum - size;
}

//! One axis of the constellation, which has as many levels as a symbol has bits.
template <int bits, typename Vector>
struct axis {
    //! \param priors Or null. \param cell In the plane of the sign.
    HWY_INLINE axis(const llr_t* priors, ptrdiff_t cell, ptrdiff_t plane, Vector energy)
    {
        for (ptrdiff_t bit = 0; priors != nullptr && bit < bits / 2; bit++)
            load_prior(priors + cell + 2 * bit * plane, prior[bit]);
        const Vector thrice = energy + energy + energy;
        for (int level = 0; level < bits; level++) {
            base[level] =
                hn::Neg(level < 2 ? energy : thrice + thrice + thrice + prior[1]);
            if (level % 2 == 1)
                base[level] -= prior[0];
        }
    }

    HWY_INLINE Vector metric(int level, Vector matched) const
    {
        return add_times_level(base[level], matched, level);
    }

    HWY_INLINE void write(const Vector* by_level, llr_t* llrs, ptrdiff_t plane) const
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

    Vector prior[2] = {};
    Vector base[bits]; //!< Each level's prior, less the cost of its energy.
};

/*!
 * Given the interferer's symbol, this user's I and Q are independent. So each of its
 * symbols costs two short sums, and not one over the whole constellation.
 */
template <int bits, typename Vector>
HWY_INLINE void sum_over_interferer(const Vector* terms,
                                    const axis<bits, Vector>* own,
                                    const axis<bits, Vector>* its,
                                    Vector (*by_level)[bits])
{
#pragma GCC unroll 16
    for (int s = 0; s < bits * bits; s++) {
        const int i = s / bits;
        const int q = s % bits;
        const Vector matched[2] = {
            add_times_level(add_times_level(terms[own_i], terms[overlap_re], i ^ 1),
                            terms[overlap_im],
                            q),
            add_times_level(add_times_level(terms[own_q], terms[overlap_im], i ^ 1),
                            terms[overlap_re],
                            q ^ 1)
        };
        Vector metrics[2][bits];
        Vector totals[2];
        for (int part = 0; part < 2; part++) {
            for (int level = 0; level < bits; level++)
                metrics[part][level] = own[part].metric(level, matched[part]);
            totals[part] = either(metrics[part][0], metrics[part][1]);
            if constexpr (bits == 4)
                totals[part] =
                    either(totals[part], either(metrics[part][2], metrics[part][3]));
        }
        const Vector chance =
            its[0].metric(i, terms[its_i]) + its[1].metric(q, terms[its_q]);
        for (int part = 0; part < 2; part++) {
            const Vector rest = chance + totals[1 - part];
            for (int level = 0; level < bits; level++) {
                const Vector term = rest + metrics[part][level];
                by_level[part][level] =
                    s == 0 ? term : either(by_level[part][level], term);
            }
        }
    }
}

template <int bits, bool joint, typename Vector>
HWY_INLINE void
demap_cells(const demapper_input& in, const Vector* terms, int cell, llr_t* llrs)
{
    const axis<bits, Vector> own[2] = {
        { in.priors, cell, in.plane, terms[own_energy] },
        { in.priors, in.plane + cell, in.plane, terms[own_energy] }
    };
    Vector by_level[2][bits] = {};
    if constexpr (joint) {
        const llr_t* const priors = in.interferers[0].extrinsic;
        const axis<bits, Vector> its[2] = {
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

template <int bits, bool joint>
void demap_exactly(const demapper_input& given, llr_t* llrs)
{
    const demapper_input in = given;
    for (int m = 0, i = 0; m < in.span.rows; m++) {
        for (int k = 0; k < in.span.columns; k += lanes, i += lanes) {
            floats terms[term_count];
            find_terms<bits>(statistics_at(in, joint, m, k, i), splat(1.0F), terms);
            demap_cells<bits, joint>(in, terms, i, llrs);
        }
    }
}

//! Rough demapping takes so many cells through one short loop after the other, which
//! keeps more of them under way than one long loop does.
constexpr int run = 4 * widest_vector;

//! So that no sum overflows, a cell is taken to have an SNR of 18 dB at most.
template <int bits>
HWY_INLINE void write_terms(const pair_statistics& seen, float (*staged)[run], int i)
{
    constexpr float most_energy = 1600;
    const floats scale =
        splat(most_energy) / hn::Max(seen.own_energy + seen.its_energy,
                                     splat(most_energy * (1 << coarse_shift)));
    floats terms[term_count];
    find_terms<bits>(seen, scale, terms);
    for (int t = 0; t < term_count; t++)
        store(terms[t], staged[t] + i);
}

template <int bits>
void demap_roughly(const demapper_input& given, llr_t* llrs)
{
    constexpr float largest_term = bits == 2 ? 4000 : 1600;
    const demapper_input in = given;
    HWY_ALIGN float exact[term_count][run] = {};
    HWY_ALIGN int16_t rounded[term_count][run];
    for (int m = 0; m < in.span.rows; m++) {
        for (int k = 0; k < in.span.columns; k += run) {
            const int cell = m * in.span.columns + k;
            const int count = std::min(run, in.span.columns - k);
            for (int i = 0; i < count; i += lanes)
                write_terms<bits>(statistics_at(in, true, m, k + i, cell + i), exact, i);
            for (int t = 0; t < term_count; t++)
                for (int i = 0; i < run; i += lanes)
                    store(load(exact[t] + i), largest_term, rounded[t] + i);
            for (int i = 0; i < count; i += hn::MaxLanes(coarse_tag())) {
                coarse terms[term_count];
                for (int t = 0; t < term_count; t++)
                    terms[t] = hn::Load(coarse_tag(), &rounded[t][i]);
                demap_cells<bits, true>(in, terms, cell + i, llrs);
            }
        }
    }
}

template <int bits>
void demap_symbols(const demapper_input& in, llr_t* llrs)
{
    if (!in.jointly || in.interferer_count == 0)
        demap_exactly<bits, false>(in, llrs);
    else if (in.rough)
        demap_roughly<bits>(in, llrs);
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
