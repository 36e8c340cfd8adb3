// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/fading_score.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/fading_score.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

//! The share of each user's power that the error in its channel adds to the noise.
constexpr float tracking_error = 0.04F;

//! exp(-x) for x of 0 or more, as a power of a short series.
HWY_INLINE floats decay(floats x)
{
    const floats small = hn::Min(x, splat(24.0F)) * splat(1.0F / 32);
    floats value = splat(1.0F) - small + small * small * splat(0.5F);
    for (int squaring = 0; squaring < 5; squaring++)
        value *= value;
    return value;
}

struct pair_means {
    floats own;
    floats product;
};

//! Of two symbols x and y of +1 or -1, with a log-likelihood of own x + its y - overlap x
//! y.
HWY_INLINE pair_means posterior_means(
    floats own_prior, floats its_prior, floats own, floats its, floats overlap)
{
    const floats metrics[2][2] = { { own + its - overlap, own - its + overlap },
                                   { its - own + overlap,
                                     hn::Neg(own + its + overlap) } };
    const floats best = hn::Max(hn::Max(metrics[0][0], metrics[0][1]),
                                hn::Max(metrics[1][0], metrics[1][1]));
    // No prior is quite certain.
    const floats one = splat(1.001F);
    floats weights[2][2];
    for (int x = 0; x < 2; x++)
        for (int y = 0; y < 2; y++)
            weights[x][y] = (x == 0 ? one + own_prior : one - own_prior) *
                            (y == 0 ? one + its_prior : one - its_prior) *
                            decay(best - metrics[x][y]);
    const floats plus = weights[0][0] + weights[0][1];
    const floats minus = weights[1][0] + weights[1][1];
    const floats scale = splat(1.0F) / (plus + minus);
    return { scale * (plus - minus),
             scale * (weights[0][0] - weights[0][1] - weights[1][0] + weights[1][1]) };
}

//! Likewise for one symbol alone, with the tanh of rough_mean().
HWY_INLINE floats posterior_mean(floats prior, floats half_llr)
{
    const floats bounded = hn::Min(hn::Max(half_llr, splat(-100.0F)), splat(100.0F));
    const floats steep = bounded * (splat(1.0F) + bounded * bounded * splat(0.2F));
    const floats seen = steep / hn::Sqrt(splat(1.0F) + steep * steep);
    return (prior + seen) / (splat(1.0001F) + prior * seen);
}

HWY_INLINE complexes load_means(symbol_rows row, int k)
{
    return { load(row.re + k), row.im != nullptr ? load(row.im + k) : splat(0.0F) };
}

//! Adds up term(k) over a row, in an order that every target shares.
template <typename Term>
HWY_INLINE float sum_over_row(int size, Term term)
{
    float sums[widest_vector] = {};
    for (int k = 0; k < size; k += lanes)
        store(load(sums + k % widest_vector) + term(k), sums + k % widest_vector);
    return ordered_sum(sums);
}

float score_means(const observation& seen,
                  symbol_range run,
                  const gr_complex* phases,
                  const gr_complex* response,
                  float precision,
                  gr_complex* gradient)
{
    return sum_over_row(seen.spectrum.columns(), [&](int k) HWY_ATTR {
        complexes matched = splat(gr_complex());
        floats energy = splat(0.0F);
        for (int m = run.first; m < run.first + run.count; m++) {
            const complexes mean = load_means(seen.symbols[m], k);
            matched = add(matched,
                          times_conjugate(load(seen.spectrum[m] + k),
                                          times(mean, splat(phases[m]))));
            energy += dot(mean, mean);
        }
        store(times(add(matched, times(load(response + k), hn::Neg(energy))),
                    splat(precision)),
              gradient + k);
        return energy * splat(precision);
    });
}

//! Sums over a run, on some carriers.
struct run_sums {
    complexes matched; //!< With the interferer's share taken out.
    floats energy;
    floats certainty; //!< The energy of the means alone.
};

//! \param twice Two over the noise. \param partner The interferer to decide jointly with,
//! or null.
HWY_INLINE run_sums decide_data(const observation& seen,
                                int bits,
                                symbol_range run,
                                int k,
                                const channel_state& channel,
                                floats twice,
                                const user_view* partner,
                                float coupling)
{
    const int middle = run.first + run.count / 2;
    const complexes own = load(channel.response(middle) + k);
    const complexes other =
        partner != nullptr ? load(partner->channel->response(middle) + k) : own;
    run_sums sums{ splat(gr_complex()), splat(0.0F), splat(0.0F) };
    for (int m = std::max(run.first, channel.preamble_symbols); m < run.first + run.count;
         m++) {
        const gr_complex turn_back = std::conj(channel.phases[m]);
        complexes value = times(load(seen.spectrum[m] + k), splat(turn_back));
        complexes mean = load_means(seen.symbols[m], k);
        if (partner != nullptr) {
            const complexes its =
                times(other, splat(coupling * partner->channel->phases[m] * turn_back));
            const floats its_mean = load((*partner->symbols)[m].re + k);
            value = add(value, times(its, its_mean));
            const pair_means both = posterior_means(mean.re,
                                                    its_mean,
                                                    twice * dot(value, own),
                                                    twice * dot(value, its),
                                                    twice * dot(its, own));
            mean.re = both.own;
            sums.matched = add(sums.matched, times(its, hn::Neg(both.product)));
        } else if (bits == 1) {
            mean.re = posterior_mean(mean.re, twice * dot(value, own));
        } else if (bits == 2) {
            const floats step = splat(qpsk_step);
            const complexes matched = times(times_conjugate(value, own), twice * step);
            mean = { step * posterior_mean(mean.re / step, matched.re),
                     step * posterior_mean(mean.im / step, matched.im) };
        }
        sums.matched = add(sums.matched, times_conjugate(value, mean));
        sums.energy += bits == 4 ? dot(mean, mean) : splat(1.0F);
        sums.certainty += dot(mean, mean);
    }
    return sums;
}

float score_decisions(const frame_format& format,
                      const observation& seen,
                      symbol_range run,
                      const channel_state& channel,
                      gr_complex* gradient)
{
    const int bits = format.bits_per_symbol();
    const int middle = run.first + run.count / 2;
    // Pilots that outweighed the data would make the taps' separate steps overshoot.
    const std::vector<float>& powers = channel.fading.powers;
    float pilot_noise =
        channel.fading.pilot_noise +
        tracking_error * std::accumulate(powers.begin(), powers.end(), 0.0F);
    for (const user_view& other : seen.interferers)
        pilot_noise += tracking_error * other.variance;
    const user_view* const partner =
        bits == 1 && !seen.interferers.empty() ? seen.interferers.data() : nullptr;
    const float coupling =
        partner != nullptr
            ? cfo_coupling(partner->channel->cfo - channel.cfo, format.fft_size())
            : 0;

    return sum_over_row(format.fft_size(), [&](int k) HWY_ATTR {
        const complexes own = load(channel.response(middle) + k);
        floats noise =
            splat(channel.fading.pilot_noise) + splat(tracking_error) * dot(own, own);
        for (const user_view& other : seen.interferers) {
            const float apart = &other == partner ? 1 - coupling * coupling : 1;
            const complexes its = load(other.channel->response(middle) + k);
            noise += splat(tracking_error + apart * other.variance) * dot(its, its);
        }
        const floats precision = load(seen.symbols.data_mask() + k) / noise;
        const run_sums data = decide_data(
            seen, bits, run, k, channel, precision + precision, partner, coupling);

        complexes matched = times(data.matched, precision);
        floats on_pilots = splat(0.0F);
        for (int m = run.first; m < run.first + run.count; m++) {
            const floats known = load(seen.symbols.known()[m] + k);
            const gr_complex weight = std::conj(channel.phases[m]) * (1 / pilot_noise);
            matched = add(matched,
                          times(times(load(seen.spectrum[m] + k), splat(weight)), known));
            on_pilots += known * known * splat(1 / pilot_noise);
        }
        store(add(matched, times(own, hn::Neg(on_pilots + precision * data.energy))),
              gradient + k);
        return on_pilots +
               precision * (splat(0.25F) * data.energy + splat(0.75F) * data.certainty);
    });
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(score_means);
HWY_EXPORT(score_decisions);

float score_means(const observation& seen,
                  symbol_range run,
                  const gr_complex* phases,
                  const gr_complex* response,
                  float precision,
                  gr_complex* gradient)
{
    return HWY_DYNAMIC_DISPATCH(score_means)(
        seen, run, phases, response, precision, gradient);
}

float score_decisions(const frame_format& format,
                      const observation& seen,
                      symbol_range run,
                      const channel_state& channel,
                      gr_complex* gradient)
{
    return HWY_DYNAMIC_DISPATCH(score_decisions)(format, seen, run, channel, gradient);
}

} // namespace gr::ofdmidma
#endif
