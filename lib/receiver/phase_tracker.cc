// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/phase_tracker.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include <array>

namespace gr::ofdmidma {
namespace {

//! How far the CFO may lie from the synchronizer's, in carrier spacings.
constexpr double cfo_reach = 0.2;

//! The weight that is left after one block, from a steady oscillator to a very noisy one.
constexpr std::array<float, 8> memories{
    1, 0.99F, 0.97F, 0.92F, 0.8F, 0.6F, 0.35F, 0.08F
};
using by_memory = std::array<float, memories.size()>;

//! The lead, in units of half a nat, that a wandering phase needs over a steady one.
constexpr float steady_bonus = 1;

} // namespace

phase_tracker::phase_tracker(const frame_format& format)
    : d_turns_per_block(turns_per_block(format)),
      d_periodogram(format.frame_blocks()),
      d_phases(format.frame_blocks()),
      d_residual(format.frame_blocks()),
      d_others_re(format.frame_blocks(), memories.size()),
      d_others_im(d_others_re)
{
}

void phase_tracker::start(double rough_cfo)
{
    d_rough_cfo = d_cfo = rough_cfo;
    fill_rotation(
        1, d_cfo * d_turns_per_block, static_cast<int>(d_phases.size()), d_phases.data());
}

phase_tracker::line phase_tracker::find_line(const gr_complex* sequence, int harmonic)
{
    float energy = 1e-20F;
    for (size_t m = 0; m < d_phases.size(); m++)
        energy += power(d_periodogram.sequence()[m] = sequence[m]);
    const double turns = harmonic * d_turns_per_block;
    const periodogram::line peak = d_periodogram.peak(d_periodogram.compute(),
                                                      (d_rough_cfo - cfo_reach) * turns,
                                                      (d_rough_cfo + cfo_reach) * turns);
    return { peak.frequency / turns, peak.height / energy };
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
    const int blocks = static_cast<int>(d_phases.size());
    const line found = find_line(correlations, 1);
    d_cfo = found.cfo;
    fill_rotation(1, d_cfo * d_turns_per_block, blocks, d_phases.data());
    for (int m = 0; m < blocks; m++)
        d_residual[m] = correlations[m] * std::conj(d_phases[m]);
    smooth();
    return found.evidence;
}

void phase_tracker::smooth()
{
    const int blocks = static_cast<int>(d_phases.size());
    by_memory re{};
    by_memory im{};
    const auto take = [&](gr_complex block) {
        for (size_t i = 0; i < memories.size(); i++) {
            re[i] = memories[i] * (re[i] + block.real());
            im[i] = memories[i] * (im[i] + block.imag());
        }
    };
    for (int m = 0; m < blocks; m++) {
        std::copy(re.begin(), re.end(), d_others_re[m]);
        std::copy(im.begin(), im.end(), d_others_im[m]);
        take(d_residual[m]);
    }

    re = im = {};
    by_memory score{ steady_bonus };
    for (int m = blocks - 1; m >= 0; m--) {
        const gr_complex block = d_residual[m];
        float* __restrict const others_re = d_others_re[m];
        float* __restrict const others_im = d_others_im[m];
#pragma GCC unroll 1
        for (size_t i = 0; i < memories.size(); i++) {
            const float x = others_re[i] += re[i];
            const float y = others_im[i] += im[i];
            score[i] +=
                (block.real() * x + block.imag() * y) / std::sqrt(x * x + y * y + 1e-20F);
        }
        take(block);
    }

    const auto best = std::max_element(score.begin(), score.end()) - score.begin();
    for (int m = 0; m < blocks; m++) {
        const gr_complex sum =
            d_residual[m] + gr_complex(d_others_re[m][best], d_others_im[m][best]);
        d_phases[m] *= unit(sum);
    }
}

} // namespace gr::ofdmidma
