// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/ramp_estimator.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "estimation/ramp_kernels.h"
#include "frame/cfo.h"
#include "frame/comb.h"
#include "frame/training.h"
#include <Eigen/Core>

namespace gr::ofdmidma {
namespace {

//! The change of a tap in one OFDM symbol to expect, over its size: a Doppler of 1.5% of
//! the spacing.
constexpr float typical_slope = 0.07F;

ramp_sums rows_of(grid<gr_complex>& sums)
{
    return { { sums[0], sums[1], sums[2] }, { sums[3], sums[4] } };
}

} // namespace

ramp_estimator::ramp_estimator(const frame_format& format, int user)
    : d_format(format),
      d_phase(format),
      d_is_own(folded(format).fft_size()),
      d_to_taps(5, static_cast<int>(d_is_own.size()), batched_fft::direction::inverse),
      d_to_carriers(
          2, static_cast<int>(d_is_own.size()), batched_fft::direction::forward),
      d_by_symbol(format.frame_symbols())
{
    for (const int carrier : training_carriers(folded(format), user))
        d_is_own[wrap(carrier, static_cast<int>(d_is_own.size()))] = 1;
}

channel_state ramp_estimator::estimate(const observation& seen, channel_state channel)
{
    if (channel.updates++ == 0)
        cfo_phases(
            d_format, channel.cfo = cfo_from_pilots(seen, channel), channel.phases);
    if (fit(seen, channel))
        take_fit(channel);
    return channel;
}

double ramp_estimator::cfo_from_pilots(const observation& seen,
                                       const channel_state& coarse)
{
    // So far all data symbols have the same precision.
    const int columns = seen.spectrum.columns();
    gr_complex* const weights = d_to_taps.input()[0];
    for (const int m : { 0, 1 }) {
        for (int bin = 0; bin < columns; bin++)
            weights[bin] = coarse.responses[0][bin] * (*seen.precision)[m][bin];
        correlate_rows({ m == 0 ? 1 : coarse.symbols() - 1, columns },
                       seen.spectrum[m],
                       { seen.symbols.known()[m] },
                       weights,
                       &d_by_symbol[m]);
    }
    return d_phase.find_cfo(d_by_symbol, coarse.cfo).cfo;
}

//! Leaves the response and its slope in d_to_carriers, and returns whether there is a
//! fit.
bool ramp_estimator::fit(const observation& seen, const channel_state& channel)
{
    sum_cells({ { channel.symbols(), seen.spectrum.columns() },
                seen.spectrum.data(),
                seen.precision->data(),
                seen.symbols[0],
                seen.symbols.variance(0),
                channel.phases.data(),
                channel.response(channel.symbols() / 2) },
              rows_of(d_to_taps.input()));
    d_to_taps.execute();
    const ramp_sums by_tap = rows_of(d_to_taps.output());
    const float prior =
        std::max(ramp_taps / channel.coarse_power, 1e-4F * by_tap.energy[0][0].real());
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

void ramp_estimator::take_fit(channel_state& channel)
{
    const int ofdm_symbols = channel.symbols();
    if (!channel.moves())
        channel.responses = { ofdm_symbols, channel.responses.columns() };
    grid<gr_complex>& line = d_to_carriers.output();
    const auto middle = Eigen::VectorXcf::Map(line[0], line.columns());
    auto slope = Eigen::VectorXcf::Map(line[1], line.columns());
    // The turn that all carriers share is a CFO, and goes to the phases.
    const float turn = std::clamp(
        middle.dot(slope).imag() / (middle.squaredNorm() + 1e-10F), -0.3F, 0.3F);
    slope -= gr_complex(0, turn) * middle;
    const gr_complex phase_before = channel.phases[0];
    channel.cfo += turn / two_pi / turns_per_symbol(d_format);
    cfo_phases(d_format, channel.cfo, channel.phases);
    const gr_complex shift =
        phase_before * phasor(turn * time_of(0, ofdm_symbols) / two_pi);
    vectorized([&] {
        for (int m = 0; m < ofdm_symbols; m++) {
            channel.phases[m] *= shift;
            for (int bin = 0; bin < channel.responses.columns(); bin++)
                channel.responses[m][bin] =
                    line[0][bin] + time_of(m, ofdm_symbols) * line[1][bin];
        }
    });
}

} // namespace gr::ofdmidma
