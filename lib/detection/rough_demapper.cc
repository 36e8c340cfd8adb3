// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/demapper.h"
#include "frame/antennas.h"
#include "frame/symbol_grid.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/rough_demapper.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

// It counts in 16-bit steps of 8 llr_t, which fit twice as many cells in a vector as
// floats do. A symbol's parts are levels of 1 or 3 with a sign.
using coarse_tag = hn::CappedTag<int16_t, widest_vector>;
using coarse = hn::Vec<coarse_tag>;
constexpr int coarse_shift = 3;

//! So that no sum overflows, a cell is taken to have an SNR of 18 dB at most.
constexpr float most_energy = 1600;

//! So many columns go through one short loop after the other, which keeps more cells
//! under way than one long loop does.
constexpr int run = 4 * widest_vector;

//! The terms of the log-likelihood. Each complex one takes two places.
enum {
    own_matched = 0,
    its_matched = 2,
    overlap = 4,
    own_power = 6,
    its_power,
    place_count
};
using rounded_terms = int16_t[place_count][run];

//! What all rows of a run of columns share at one antenna.
struct column_weights {
    HWY_ALIGN float parts[own_power][run];

    complexes at(int term, int k) const
    {
        return { load(parts[term] + k), load(parts[term + 1] + k) };
    }
    void set(int term, int k, const complexes& z)
    {
        store(z.re, parts[term] + k);
        store(z.im, parts[term + 1] + k);
    }
};

template <int bits>
class term_finder
{
public:
    term_finder(const demapper_input& in, int first, int count)
        : d_in(in), d_first(first), d_count(count)
    {
        for (int k = 0; k < count; k += lanes)
            weigh_columns(k);
    }

    HWY_INLINE const rounded_terms& of_row(int m)
    {
        d_in.next_antenna == nullptr ? match_row<false>(m) : match_row<true>(m);
        return d_terms;
    }

private:
    static constexpr float step = bits == 2 ? qpsk_step : qam_step;
    static constexpr float largest_term = bits == 2 ? 4000 : 1600;

    void weigh_columns(int k)
    {
        const auto each_antenna = [&](auto use) HWY_ATTR {
            column_weights* weights = d_weights;
            for (const demapper_input* at = &d_in; at != nullptr; at = at->next_antenna) {
                const interferer& other = at->interferers[0];
                use(load(at->gain.response + d_first + k),
                    times(load(other.gain.response + d_first + k), splat(other.coupling)),
                    load(at->precision + d_first + k) * splat(llr_per_nat),
                    *weights++);
            }
        };
        floats own_sum = splat(0.0F);
        floats its_sum = own_sum;
        each_antenna([&](complexes own, complexes its, floats precision, auto&) HWY_ATTR {
            own_sum += dot(own, own) * precision;
            its_sum += dot(its, its) * precision;
        });
        const floats scale =
            splat(step * most_energy) /
            hn::Max(own_sum + its_sum, splat(most_energy * (1 << coarse_shift)));
        store(own_sum * scale * splat(step), largest_term, d_terms[own_power] + k);
        store(its_sum * scale * splat(step), largest_term, d_terms[its_power] + k);
        store(its_sum * (scale + scale), d_its_energy + k);
        each_antenna(
            [&](complexes own, complexes its, floats precision, column_weights& weights)
                HWY_ATTR {
                    const floats weight = precision * (scale + scale);
                    weights.set(own_matched, k, times(own, weight));
                    weights.set(its_matched, k, times(its, weight));
                    weights.set(overlap, k, times(times_conjugate(its, own), weight));
                });
    }

    template <bool several_antennas>
    HWY_INLINE void match_row(int m)
    {
        const ptrdiff_t row = ptrdiff_t{ m } * d_in.span.columns + d_first;
        const interferer other = d_in.interferers[0];
        struct {
            const gr_complex* received;
            complexes own, its, between;
        } phases[max_antennas];
        int antennas = 0;
        for (const demapper_input* at = &d_in; at != nullptr; at = at->next_antenna) {
            const complexes own = splat(at->gain.phases[m]);
            const complexes its = splat(at->interferers[0].gain.phases[m]);
            phases[antennas++] = {
                at->received + row, own, its, times_conjugate(its, own)
            };
        }
        for (int k = 0; k < d_count; k += lanes) {
            complexes own, its, shared;
            for (int a = 0; a < (several_antennas ? antennas : 1); a++) {
                const complexes received = load(phases[a].received + k);
                const auto sum = [a](complexes& total, complexes part) HWY_ATTR {
                    total = a == 0 ? part : add(total, part);
                };
                sum(own,
                    times_conjugate(times_conjugate(received, phases[a].own),
                                    d_weights[a].at(own_matched, k)));
                sum(its,
                    times_conjugate(times_conjugate(received, phases[a].its),
                                    d_weights[a].at(its_matched, k)));
                sum(shared, times(phases[a].between, d_weights[a].at(overlap, k)));
            }
            // The sum over its symbols needs back the means that were subtracted.
            if (other.extrinsic != nullptr) {
                const complexes mean{ load(other.symbols.re + row + k),
                                      load(other.symbols.im + row + k) };
                own = add(own, times(shared, mean));
                its = add(its, times(mean, load(d_its_energy + k)));
            }
            round_off(own, own_matched, k);
            round_off(its, its_matched, k);
            round_off(times(shared, splat(step)), overlap, k);
        }
    }

    HWY_INLINE void round_off(const complexes& z, int term, int k)
    {
        store(z.re, largest_term, d_terms[term] + k);
        store(z.im, largest_term, d_terms[term + 1] + k);
    }

    const demapper_input& d_in;
    int d_first;
    int d_count;
    column_weights d_weights[max_antennas];
    HWY_ALIGN float d_its_energy[run];
    HWY_ALIGN rounded_terms d_terms;
};

HWY_INLINE coarse thrice(coarse value) { return value + value + value; }

//! Bit 0 of a level's index is its sign, and bit 1 says outer.
HWY_INLINE coarse times_level(coarse value, int level)
{
    const coarse size = level < 2 ? value : thrice(value);
    return level % 2 == 0 ? size : hn::Neg(size);
}

//! ln(exp(a) + exp(b)), with a straight line for the correction.
HWY_INLINE coarse log_sum(coarse a, coarse b)
{
    constexpr int ln_2 = 128 >> coarse_shift;
    const coarse larger = hn::Max(a, b);
    const hn::RebindToUnsigned<coarse_tag> natural;
    const auto gap = hn::BitCast(natural, larger - hn::Min(a, b));
    return larger + hn::BitCast(coarse_tag(),
                                hn::ShiftRight<2>(
                                    hn::SaturatedSub(hn::Set(natural, 4 * ln_2), gap)));
}

HWY_INLINE void store_difference(coarse a, coarse b, llr_t* to)
{
    const coarse limit = hn::Set(coarse_tag(), llr_limit >> coarse_shift);
    const coarse bounded =
        hn::Min(hn::Max(hn::SaturatedSub(a, b), hn::Neg(limit)), limit);
    hn::StoreU(hn::ShiftLeft<coarse_shift>(bounded), coarse_tag(), to);
}

/*!
 * One axis of a user's constellation. But for a constant, the inner levels have the
 * log-likelihoods of inner with either sign, and the outer ones those of outer with
 * either sign less outer_cost.
 */
template <int bits>
struct rough_axis {
    //! \param priors Or null. \param cell In the plane of the sign.
    HWY_INLINE rough_axis(const llr_t* priors,
                          ptrdiff_t cell,
                          ptrdiff_t plane,
                          coarse matched,
                          coarse energy)
    {
        if (priors != nullptr) {
            half_sign_prior =
                hn::ShiftRight<coarse_shift + 1>(hn::LoadU(coarse_tag(), priors + cell));
            if (bits == 4)
                size_prior = hn::ShiftRight<coarse_shift>(
                    hn::LoadU(coarse_tag(), priors + cell + 2 * plane));
        }
        inner = matched + half_sign_prior;
        outer = thrice(matched) + half_sign_prior;
        outer_cost = hn::ShiftLeft<3>(energy) + size_prior;
    }

    HWY_INLINE coarse metric(int level) const
    {
        const coarse value = times_level(level < 2 ? inner : outer, level % 2);
        return level < 2 ? value : value - outer_cost;
    }

    //! \param best By level, and without the outer_cost.
    HWY_INLINE void write(const coarse* best, llr_t* llrs, ptrdiff_t plane) const
    {
        const coarse sign_prior = half_sign_prior + half_sign_prior;
        if constexpr (bits == 2) {
            store_difference(best[0], best[1] + sign_prior, llrs);
        } else {
            store_difference(log_sum(best[0], best[2] - outer_cost),
                             log_sum(best[1], best[3] - outer_cost) + sign_prior,
                             llrs);
            store_difference(log_sum(best[0], best[1]),
                             log_sum(best[2], best[3]) - outer_cost + size_prior,
                             llrs + 2 * plane);
        }
    }

    coarse half_sign_prior = hn::Zero(coarse_tag());
    coarse size_prior = hn::Zero(coarse_tag());
    coarse inner;
    coarse outer;
    coarse outer_cost;
};

//! Given the interferer's symbol, this user's I and Q are independent.
template <int bits>
HWY_INLINE void search_cells(const demapper_input& in,
                             const rounded_terms& terms,
                             int k,
                             ptrdiff_t cell,
                             llr_t* llrs)
{
    const auto term = [&](int place)
                          HWY_ATTR { return hn::Load(coarse_tag(), terms[place] + k); };
    const auto axis = [&](const llr_t* priors,
                          int matched,
                          int energy,
                          int part) HWY_ATTR {
        return rough_axis<bits>(
            priors, part * in.plane + cell, in.plane, term(matched + part), term(energy));
    };
    const llr_t* const its_priors = in.interferers[0].extrinsic;
    const rough_axis<bits> own[2] = { axis(in.priors, own_matched, own_power, 0),
                                      axis(in.priors, own_matched, own_power, 1) };
    const rough_axis<bits> its[2] = { axis(its_priors, its_matched, its_power, 0),
                                      axis(its_priors, its_matched, its_power, 1) };
    const coarse shared[2] = { term(overlap), term(overlap + 1) };

    // What the interferer's level on I adds to each size, and then that on Q.
    coarse by_i[bits][2][2];
    coarse by_q[bits][2][2];
    coarse chances[2][bits];
    for (int level = 0; level < bits; level++) {
        for (int part = 0; part < 2; part++) {
            const coarse along = times_level(shared[part], level);
            by_i[level][part][0] = own[part].inner - along;
            by_i[level][part][1] = own[part].outer - thrice(along);
            by_q[level][part][0] = times_level(shared[1 - part], level ^ part);
            by_q[level][part][1] = thrice(by_q[level][part][0]);
            chances[part][level] = its[part].metric(level);
        }
    }

    coarse best[2][bits];
    // Unrolling all of it would spill the registers.
#pragma GCC unroll 1
    for (int i = 0; i < bits; i++) {
        coarse given_i[2][bits];
#pragma GCC unroll 4
        for (int q = 0; q < bits; q++) {
            coarse sizes[2][2];
            coarse likeliest[2];
            for (int part = 0; part < 2; part++) {
                for (int size = 0; size < bits / 2; size++)
                    sizes[part][size] = by_i[i][part][size] + by_q[q][part][size];
                likeliest[part] = hn::Abs(sizes[part][0]);
                if (bits == 4)
                    likeliest[part] = hn::Max(
                        likeliest[part], hn::Abs(sizes[part][1]) - own[part].outer_cost);
            }
            const coarse chance = chances[0][i] + chances[1][q];
            for (int part = 0; part < 2; part++) {
                const coarse rest = chance + likeliest[1 - part];
                for (int level = 0; level < bits; level++) {
                    const coarse size = sizes[part][level / 2];
                    const coarse sum = level % 2 == 0 ? rest + size : rest - size;
                    given_i[part][level] =
                        q == 0 ? sum : hn::Max(given_i[part][level], sum);
                }
            }
        }
        // The maximum here too would cost 16-QAM more in decoder passes than it saves.
        for (int part = 0; part < 2; part++)
            for (int level = 0; level < bits; level++)
                best[part][level] =
                    i == 0      ? given_i[part][level]
                    : bits == 4 ? log_sum(best[part][level], given_i[part][level])
                                : hn::Max(best[part][level], given_i[part][level]);
    }
    own[0].write(best[0], llrs + cell, in.plane);
    own[1].write(best[1], llrs + in.plane + cell, in.plane);
}

template <int bits>
void search_rows(const demapper_input& given, llr_t* llrs)
{
    // The stores could change the original, for all that the compiler knows.
    const demapper_input in = given;
    for (int first = 0; first < in.span.columns; first += run) {
        const int count = std::min(run, in.span.columns - first);
        term_finder<bits> finder(in, first, count);
        for (int m = 0; m < in.span.rows; m++) {
            const rounded_terms& terms = finder.of_row(m);
            for (int k = 0; k < count; k += hn::MaxLanes(coarse_tag()))
                search_cells<bits>(in, terms, k, m * in.span.columns + first + k, llrs);
        }
    }
}

void demap_roughly(const demapper_input& in, llr_t* llrs)
{
    (in.bits_per_symbol == 2 ? search_rows<2> : search_rows<4>)(in, llrs);
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(demap_roughly);

void demap_roughly(const demapper_input& in, llr_t* llrs)
{
    HWY_DYNAMIC_DISPATCH(demap_roughly)(in, llrs);
}

} // namespace gr::ofdmidma
#endif
