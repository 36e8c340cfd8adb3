// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/cfo_stepper.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! It is a Newton step, which is only good near a maximum.
constexpr double largest_step = 0.05;

} // namespace

cfo_stepper::cfo_stepper(const frame_format& format)
    : d_soft_idft(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::inverse)
{
}

double cfo_stepper::next_cfo(const observation& seen, const user_estimator& model)
{
    const int size = seen.samples.columns();
    const int rows = model.moves() ? 1 : seen.samples.rows();
    for (int m = 0; m < seen.samples.rows(); m += rows)
        apply_gains({ rows, size },
                    seen.symbols[m],
                    model.block_phases() + m,
                    model.response(m),
                    d_soft_idft.input()[m]);
    const grid<gr_complex>& expected = d_soft_idft.execute();
    std::vector<gr_complex> match(size);
    for (int m = 0; m < expected.rows(); m++)
        for (int n = 0; n < size; n++)
            match[n] += seen.samples[m][n] * std::conj(expected[m][n]);

    double slope = 0;
    double curvature = 0;
    for (int n = 0; n < size; n++) {
        const double lever = two_pi * (n - (size - 1) / 2.0) / size;
        slope += lever * match[n].imag();
        curvature += lever * lever * match[n].real();
    }
    return seen.removed_cfo +
           (curvature > 0 ? std::clamp(slope / curvature, -largest_step, largest_step)
                          : 0);
}

} // namespace gr::ofdmidma
