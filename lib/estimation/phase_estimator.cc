// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/phase_estimator.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

constexpr int memory_count = 8;
using by_memory = float __attribute__((vector_size(4 * memory_count), may_alias));

//! The weight that is left after one OFDM symbol, from a steady oscillator to a very
//! noisy one.
constexpr by_memory memories{ 1, 0.99F, 0.97F, 0.92F, 0.8F, 0.6F, 0.35F, 0.08F };

//! The lead, in units of half a nat, that a wandering phase needs over a steady one.
constexpr float steady_bonus = 1;

} // namespace

phase_estimator::phase_estimator(const frame_format& format)
    : d_format(format),
      d_periodogram(format.frame_symbols()),
      d_residual(format.frame_symbols()),
      d_others_re(format.frame_symbols(), memory_count),
      d_others_im(d_others_re)
{
}

phase_estimator::cfo_estimate
phase_estimator::find_cfo(const std::vector<gr_complex>& correlations,
                          double coarse_cfo,
                          int harmonic,
                          double reach)
{
    std::copy(correlations.begin(), correlations.end(), d_periodogram.sequence());
    const auto* const parts = reinterpret_cast<const float*>(d_periodogram.sequence());
    float energy = 0;
    volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * correlations.size());
    const double turns = harmonic * turns_per_symbol(d_format);
    const periodogram::line peak = d_periodogram.peak(d_periodogram.compute(),
                                                      (coarse_cfo - reach) * turns,
                                                      (coarse_cfo + reach) * turns);
    return { peak.frequency / turns, peak.height / (energy + 1e-20F) };
}

std::vector<gr_complex> phase_estimator::find_phases(
    const std::vector<gr_complex>& correlations, double cfo, bool is_steady)
{
    std::vector<gr_complex> phases(correlations.size());
    cfo_phases(d_format, cfo, phases);
    vectorized([&] {
        for (size_t m = 0; m < phases.size(); m++)
            d_residual[m] = correlations[m] * std::conj(phases[m]);
        smooth(phases, is_steady);
    });
    return phases;
}

void phase_estimator::smooth(std::vector<gr_complex>& phases, bool is_steady)
{
    const int ofdm_symbols = static_cast<int>(phases.size());
    by_memory re{};
    by_memory im{};
    const auto take = [&](gr_complex ofdm_symbol) {
        re = memories * (re + ofdm_symbol.real());
        im = memories * (im + ofdm_symbol.imag());
    };
    auto* const others_re = reinterpret_cast<by_memory*>(d_others_re.data());
    auto* const others_im = reinterpret_cast<by_memory*>(d_others_im.data());
    for (int m = 0; m < ofdm_symbols; m++) {
        others_re[m] = re;
        others_im[m] = im;
        take(d_residual[m]);
    }

    re = im = by_memory{};
    by_memory score{ steady_bonus };
    for (int m = ofdm_symbols - 1; m >= 0; m--) {
        const gr_complex ofdm_symbol = d_residual[m];
        const by_memory x = others_re[m] += re;
        const by_memory y = others_im[m] += im;
        by_memory length = x * x + y * y + 1e-20F;
        for (int i = 0; i < memory_count; i++)
            length[i] = std::sqrt(length[i]);
        score += (ofdm_symbol.real() * x + ofdm_symbol.imag() * y) / length;
        take(ofdm_symbol);
    }

    int best = 0;
    for (int i = 1; i < memory_count && !is_steady; i++)
        best = score[i] > score[best] ? i : best;
    // The steady oscillator gives every OFDM symbol the same sum.
    const auto turn_of = [&](int m) {
        return unit(d_residual[m] +
                    gr_complex(d_others_re[m][best], d_others_im[m][best]));
    };
    const gr_complex steady = turn_of(0);
    for (int m = 0; m < ofdm_symbols; m++)
        phases[m] *= best == 0 ? steady : turn_of(m);
}

} // namespace gr::ofdmidma
