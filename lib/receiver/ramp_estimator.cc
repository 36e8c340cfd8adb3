// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/ramp_estimator.h"
#include "dsp/math.h"
#include "frame/cfo.h"

namespace gr::ofdmidma {
namespace {

//! The change of a tap in one block to expect, over its size: a Doppler of 1.5% of the
//! spacing.
constexpr float typical_slope = 0.07F;

} // namespace

ramp_estimator::ramp_estimator(const frame_format& format, int user)
    : tap_estimator(format, user),
      d_line(format),
      d_normal(2 * d_taps.taps(), 2 * d_taps.taps()),
      d_solution(2 * d_taps.taps())
{
    for (Eigen::VectorXf& sums : d_energy)
        sums.resize(d_taps.steering.rows());
    for (Eigen::VectorXcf& sums : d_correlation)
        sums.resize(d_taps.steering.rows());
}

void ramp_estimator::start(const user_estimate& estimate, float scale)
{
    tap_estimator::start(estimate, scale);
    set_cfo(d_cfo);
}

void ramp_estimator::set_cfo(double cfo)
{
    d_cfo = cfo;
    cfo_phases(d_format, cfo, d_phases);
}

void ramp_estimator::acquire(const observation& seen)
{
    std::vector<gr_complex> correlations(d_responses.rows());
    for (int m = 0; m < d_responses.rows(); m++)
        for (const int bin : d_taps.bins)
            correlations[m] += seen.spectrum[m][bin] * std::conj(d_responses[m][bin]) *
                               (seen.symbols.known()[m][bin] * (*seen.precision)[m][bin]);
    d_line.start(d_cfo);
    set_cfo(d_line.steady_cfo(correlations.data()));
}

void ramp_estimator::sum_cells(const observation& seen)
{
    for (Eigen::Index i = 0; i < d_taps.steering.rows(); i++) {
        const int bin = d_taps.bins[i];
        const float gain = power(d_responses[d_responses.rows() / 2][bin]);
        float energy[3] = {};
        gr_complex correlation[2] = {};
        for (int m = 0; m < d_responses.rows(); m++) {
            const float precision = (*seen.precision)[m][bin];
            const float weight =
                precision / (1 + precision * gain * seen.symbols.variance(m)[bin]);
            const gr_complex symbol = seen.symbols.at(m, bin);
            const gr_complex matched =
                weight * seen.spectrum[m][bin] * std::conj(symbol * d_phases[m]);
            const float time = time_of(m);
            correlation[0] += matched;
            correlation[1] += time * matched;
            energy[0] += weight * power(symbol);
            energy[1] += weight * power(symbol) * time;
            energy[2] += weight * power(symbol) * time * time;
        }
        for (int order = 0; order < 3; order++)
            d_energy[order][i] = energy[order];
        d_correlation[0][i] = correlation[0];
        d_correlation[1][i] = correlation[1];
    }
}

void ramp_estimator::update(const observation& seen)
{
    sum_cells(seen);
    const Eigen::Index taps = d_taps.taps();
    // The solver reads the lower half alone.
    d_taps.gram(d_energy[0], d_normal.topLeftCorner(taps, taps));
    d_taps.gram(d_energy[1], d_normal.bottomLeftCorner(taps, taps));
    d_taps.gram(d_energy[2], d_normal.bottomRightCorner(taps, taps));
    const float prior =
        std::max(static_cast<float>(taps) / d_power, 1e-4F * d_normal(0, 0).real());
    d_normal.diagonal().head(taps).array() += prior;
    d_normal.diagonal().tail(taps).array() += prior / (typical_slope * typical_slope);
    d_solution.head(taps).noalias() = d_taps.steering.adjoint() * d_correlation[0];
    d_solution.tail(taps).noalias() = d_taps.steering.adjoint() * d_correlation[1];
    d_solver.compute(d_normal).solveInPlace(d_solution);
    if (!d_solution.allFinite())
        return;

    auto& [middle, slope] = d_correlation;
    middle.noalias() = d_taps.steering * d_solution.head(taps);
    slope.noalias() = d_taps.steering * d_solution.tail(taps);
    // The turn that all carriers share is a CFO, and goes to the phases.
    const float turn = std::clamp(
        middle.dot(slope).imag() / (middle.squaredNorm() + 1e-10F), -0.3F, 0.3F);
    slope -= gr_complex(0, turn) * middle;
    const gr_complex phase_before = d_phases[0];
    set_cfo(d_cfo + turn / two_pi / turns_per_block(d_format));
    const gr_complex shift = phase_before * phasor(turn * time_of(0) / two_pi);
    for (int m = 0; m < d_responses.rows(); m++) {
        d_phases[m] *= shift;
        for (Eigen::Index i = 0; i < middle.size(); i++)
            d_responses[m][d_taps.bins[i]] = middle[i] + time_of(m) * slope[i];
    }
}

} // namespace gr::ofdmidma
