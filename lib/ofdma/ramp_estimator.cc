// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/ramp_estimator.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/comb.h"
#include "ofdma/ramp_kernels.h"

namespace gr::ofdmidma {
namespace {

//! The change of a tap in one block to expect, over its size: a Doppler of 1.5% of the
//! spacing.
constexpr float typical_slope = 0.07F;

ramp_sums rows_of(grid<gr_complex>& sums)
{
    return { { sums[0], sums[1], sums[2] }, { sums[3], sums[4] } };
}

} // namespace

ramp_estimator::ramp_estimator(const frame_format& format, int user)
    : tap_estimator(folded(format), user),
      d_frame(format),
      d_line(format),
      d_to_taps(5, d_format.fft_size(), batched_fft::direction::inverse),
      d_to_carriers(2, d_format.fft_size(), batched_fft::direction::forward),
      d_is_own(d_format.fft_size()),
      d_by_block(format.frame_blocks())
{
    for (const int bin : d_taps.bins)
        d_is_own[bin] = 1;
}

void ramp_estimator::start(const user_estimate& estimate, float scale)
{
    tap_estimator::start(estimate, scale);
    set_cfo(d_cfo);
}

void ramp_estimator::set_cfo(double cfo)
{
    d_cfo = cfo;
    cfo_phases(d_frame, cfo, d_phases);
}

void ramp_estimator::acquire(const observation& seen)
{
    // So far all blocks have the same response, and all data blocks the same precision.
    const int columns = d_responses.columns();
    gr_complex* const weights = d_to_taps.input()[0];
    for (const int m : { 0, 1 }) {
        for (int bin = 0; bin < columns; bin++)
            weights[bin] = d_responses[0][bin] * (*seen.precision)[m][bin];
        correlate_rows({ m == 0 ? 1 : d_responses.rows() - 1, columns },
                       seen.spectrum[m],
                       { seen.symbols.known()[m] },
                       weights,
                       &d_by_block[m]);
    }
    set_cfo(d_line.steady_cfo(d_cfo, d_by_block.data()));
}

bool ramp_estimator::fit(const observation& seen)
{
    const int blocks = d_responses.rows();
    sum_cells({ { blocks, d_responses.columns() },
                seen.spectrum.data(),
                seen.precision->data(),
                seen.symbols[0],
                seen.symbols.variance(0),
                d_phases.data(),
                d_responses[blocks / 2] },
              rows_of(d_to_taps.input()));
    d_to_taps.execute();
    const ramp_sums by_tap = rows_of(d_to_taps.output());
    const float prior = std::max(ramp_taps / d_power, 1e-4F * by_tap.energy[0][0].real());
    solve_taps(by_tap, { prior, prior / (typical_slope * typical_slope) });
    for (int order = 0; order < 2; order++)
        std::copy_n(by_tap.correlation[order], ramp_taps, d_to_carriers.input()[order]);
    grid<gr_complex>& line = d_to_carriers.output();
    d_to_carriers.execute();
    vectorized([&] {
        for (int order = 0; order < 2; order++)
            for (int bin = 0; bin < line.columns(); bin++)
                line[order][bin] *= d_is_own[bin];
    });
    return Eigen::VectorXcf::Map(line.data(), line.size()).squaredNorm() < INFINITY;
}

void ramp_estimator::update(const observation& seen)
{
    if (!fit(seen))
        return;
    const int blocks = d_responses.rows();
    grid<gr_complex>& line = d_to_carriers.output();
    const auto middle = Eigen::VectorXcf::Map(line[0], line.columns());
    auto slope = Eigen::VectorXcf::Map(line[1], line.columns());
    // The turn that all carriers share is a CFO, and goes to the phases.
    const float turn = std::clamp(
        middle.dot(slope).imag() / (middle.squaredNorm() + 1e-10F), -0.3F, 0.3F);
    slope -= gr_complex(0, turn) * middle;
    const gr_complex phase_before = d_phases[0];
    set_cfo(d_cfo + turn / two_pi / turns_per_block(d_frame));
    const gr_complex shift = phase_before * phasor(turn * time_of(0, blocks) / two_pi);
    vectorized([&] {
        for (int m = 0; m < blocks; m++) {
            d_phases[m] *= shift;
            for (int bin = 0; bin < d_responses.columns(); bin++)
                d_responses[m][bin] = line[0][bin] + time_of(m, blocks) * line[1][bin];
        }
    });
}

} // namespace gr::ofdmidma
