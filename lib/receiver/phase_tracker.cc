// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/phase_tracker.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

//! How far the CFO may lie from the synchronizer's, in carrier spacings.
constexpr double cfo_reach = 0.2;

constexpr int memory_count = 8;
using by_memory = float __attribute__((vector_size(4 * memory_count), may_alias));

//! The weight that is left after one block, from a steady oscillator to a very noisy one.
constexpr by_memory memories{ 1, 0.99F, 0.97F, 0.92F, 0.8F, 0.6F, 0.35F, 0.08F };

//! The lead, in units of half a nat, that a wandering phase needs over a steady one.
constexpr float steady_bonus = 1;

} // namespace

phase_tracker::phase_tracker(const frame_format& format)
    : d_format(format),
      d_periodogram(format.frame_blocks()),
      d_phases(format.frame_blocks()),
      d_residual(format.frame_blocks()),
      d_others_re(format.frame_blocks(), memory_count),
      d_others_im(d_others_re)
{
}

void phase_tracker::start(double rough_cfo)
{
    d_rough_cfo = d_cfo = rough_cfo;
    cfo_phases(d_format, d_cfo, d_phases);
}

phase_tracker::line phase_tracker::find_line(const gr_complex* sequence, int harmonic)
{
    std::copy_n(sequence, d_phases.size(), d_periodogram.sequence());
    const auto* const parts = reinterpret_cast<const float*>(d_periodogram.sequence());
    float energy = 0;
    volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * d_phases.size());
    const double turns = harmonic * turns_per_block(d_format);
    const periodogram::line peak = d_periodogram.peak(d_periodogram.compute(),
                                                      (d_rough_cfo - cfo_reach) * turns,
                                                      (d_rough_cfo + cfo_reach) * turns);
    return { peak.frequency / turns, peak.height / (energy + 1e-20F) };
}

bool phase_tracker::start_from_squares(const gr_complex* squares, float least_evidence)
{
    const line found = find_line(squares, 2);
    if (found.evidence >= least_evidence)
        start(found.cfo);
    return found.evidence >= least_evidence;
}

float phase_tracker::update(const gr_complex* correlations)
{
    return vectorized([&] {
        const int blocks = static_cast<int>(d_phases.size());
        const line found = find_line(correlations, 1);
        d_cfo = found.cfo;
        cfo_phases(d_format, d_cfo, d_phases);
        for (int m = 0; m < blocks; m++)
            d_residual[m] = correlations[m] * std::conj(d_phases[m]);
        smooth();
        return found.evidence;
    });
}

void phase_tracker::smooth()
{
    const int blocks = static_cast<int>(d_phases.size());
    by_memory re{};
    by_memory im{};
    const auto take = [&](gr_complex block) {
        re = memories * (re + block.real());
        im = memories * (im + block.imag());
    };
    auto* const others_re = reinterpret_cast<by_memory*>(d_others_re.data());
    auto* const others_im = reinterpret_cast<by_memory*>(d_others_im.data());
    for (int m = 0; m < blocks; m++) {
        others_re[m] = re;
        others_im[m] = im;
        take(d_residual[m]);
    }

    re = im = by_memory{};
    by_memory score{ steady_bonus };
    for (int m = blocks - 1; m >= 0; m--) {
        const gr_complex block = d_residual[m];
        const by_memory x = others_re[m] += re;
        const by_memory y = others_im[m] += im;
        by_memory length = x * x + y * y + 1e-20F;
        for (int i = 0; i < memory_count; i++)
            length[i] = std::sqrt(length[i]);
        score += (block.real() * x + block.imag() * y) / length;
        take(block);
    }

    int best = 0;
    for (int i = 1; i < memory_count; i++)
        best = score[i] > score[best] ? i : best;
    // The steady oscillator gives every block the same sum.
    const auto turn_of = [&](int m) {
        return unit(d_residual[m] +
                    gr_complex(d_others_re[m][best], d_others_im[m][best]));
    };
    const gr_complex steady = turn_of(0);
    for (int m = 0; m < blocks; m++)
        d_phases[m] *= best == 0 ? steady : turn_of(m);
}

} // namespace gr::ofdmidma
