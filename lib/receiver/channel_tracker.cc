// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/channel_tracker.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include <Eigen/Core>

namespace gr::ofdmidma {
namespace {

//! The spread of clock errors to expect before the frame says otherwise.
constexpr double typical_clock_error = 40e-6;
constexpr double max_clock_error = 120e-6;
//! The lead, in half nats, that any drift needs over none. A faded pilot favours one at
//! random.
constexpr double no_drift_bonus = 10;

//! Frames have unit power; this keeps a noiseless one from dividing by 0.
constexpr float least_variance = 1e-5F;

//! Steadies the variances of a short frame, as if by this many average blocks.
constexpr float pooled_blocks = 4;

//! Before any decoding a data segment's other symbols are 0, and need not be read.
bool has_only_pilots(const observation& seen) { return seen.doubt == 1; }

float energy_of(const std::vector<gr_complex>& response)
{
    float sum = 0;
    for (const gr_complex value : response)
        sum += power(value);
    return sum;
}

} // namespace

channel_tracker::channel_tracker(const frame_format& format, int user)
    : d_format(format),
      d_pilots(format.pilot_carriers(user)),
      d_segments(cut_into_segments(format, user)),
      d_fit(format),
      d_drift(d_segments, format.fft_size()),
      d_response(format.fft_size()),
      d_responses(static_cast<int>(d_segments.size()), format.fft_size()),
      d_weights(d_responses),
      d_correlation(d_responses),
      d_symbol_energy(d_responses.rows(), format.fft_size()),
      d_received_energy(d_symbol_energy),
      d_total_correlation(2, format.fft_size()),
      d_total_symbol_energy(2, format.fft_size()),
      d_total_received_energy(d_total_symbol_energy),
      d_variance(d_total_symbol_energy),
      d_pilot_cells(static_cast<int>(d_pilots.size()), format.frame_blocks()),
      d_scratch(format.fft_size()),
      d_precision(format.fft_size())
{
}

void channel_tracker::start(const gr_complex* response, float scale)
{
    for (gr_complex& value : d_response)
        value = scale * *response++;
    d_drift.set(0);
    refresh_responses();
}

void channel_tracker::acquire(const observation& seen, const gr_complex* block_phases)
{
    vectorized([&] {
        correlate_segments(seen, block_phases);
        d_drift.set(drift_between_pilots());
        sum_data_segments();
        update_variance();
        // The first response is the preamble's, not that of the middle of the frame.
        for (int bin = 0; bin < d_responses.columns(); bin++)
            d_response[bin] *= std::conj(d_drift.turn(0, bin));
        refresh_responses();
    });
}

void channel_tracker::correlate_blocks(const observation& seen, gr_complex* correlations)
{
    const int weighed = has_only_pilots(seen) ? 1 : d_responses.rows();
    for (const int part : { 0, 1 }) {
        for (int bin = 0; bin < d_responses.columns(); bin++)
            d_scratch[bin] = d_response[bin] * (1 / d_variance[part][bin]);
        d_drift.apply(
            part, part == 0 ? 1 : weighed - 1, d_scratch.data(), d_weights[part]);
    }
    for (int s = 0; s < weighed; s++) {
        const int row = d_segments[s].first_row;
        correlate_rows(d_segments[s].span,
                       seen.spectrum[row],
                       seen.symbols[row],
                       d_weights[s],
                       correlations + row);
    }
    if (!has_only_pilots(seen))
        return;

    take_pilots(seen);
    for (int s = 1; s < d_responses.rows(); s++) {
        const auto [first, span, time] = d_segments[s];
        auto sums = Eigen::VectorXcf::Map(correlations + first, span.rows).setZero();
        for (int p = 0; p < d_pilot_cells.rows(); p++) {
            const int bin = wrap(d_pilots[p], span.columns);
            sums += Eigen::VectorXcf::Map(d_pilot_cells[p] + first, span.rows) *
                    (std::conj(d_responses[s][bin]) * (1 / residual()[bin]));
        }
    }
}

void channel_tracker::square_blocks(const observation& seen, gr_complex* squares) const
{
    std::fill_n(squares, d_format.frame_blocks(), 0);
    for (int m = d_format.preamble_blocks(); m < d_format.frame_blocks(); m++) {
        const gr_complex* const expected = response(m);
        for (int bin = 0; bin < d_format.fft_size(); bin++) {
            const gr_complex matched =
                seen.spectrum[m][bin] * std::conj(expected[bin]) * (1 / residual()[bin]);
            squares[m] += matched * matched;
        }
    }
}

void channel_tracker::correlate_segments(const observation& seen,
                                         const gr_complex* block_phases)
{
    if (has_only_pilots(seen))
        take_pilots(seen);
    else
        d_pilots_revision.reset();
    for (int s = 0; s < d_responses.rows(); s++) {
        const auto [first, span, time] = d_segments[s];
        if (s == 0 || !has_only_pilots(seen)) {
            correlate_columns(
                span,
                seen.spectrum[first],
                seen.symbols[first],
                block_phases + first,
                { d_correlation[s], d_symbol_energy[s], d_received_energy[s] });
            continue;
        }
        for (int p = 0; p < d_pilot_cells.rows(); p++)
            d_correlation[s][wrap(d_pilots[p], span.columns)] =
                Eigen::VectorXcf::Map(block_phases + first, span.rows)
                    .dot(Eigen::VectorXcf::Map(d_pilot_cells[p] + first, span.rows));
    }
}

//! Reads all that the data segments tell without their symbols, once for each spectrum.
void channel_tracker::take_pilots(const observation& seen)
{
    if (std::exchange(d_pilots_revision, seen.revision) == seen.revision)
        return;
    for (int s = 1; s < d_responses.rows(); s++) {
        const auto [first, span, time] = d_segments[s];
        column_energies(span, seen.spectrum[first], d_received_energy[s]);
        std::fill_n(d_correlation[s], span.columns, 0);
        std::fill_n(d_symbol_energy[s], span.columns, 0);
        for (int p = 0; p < d_pilot_cells.rows(); p++) {
            const int bin = wrap(d_pilots[p], span.columns);
            const gr_complex* const received = seen.spectrum[first] + bin;
            const float* const signs = seen.symbols[first].re + bin;
            float energy = 0;
            for (int m = 0, i = 0; m < span.rows; m++, i += span.columns) {
                d_pilot_cells[p][first + m] = received[i] * signs[i];
                energy += signs[i] * signs[i];
            }
            d_symbol_energy[s][bin] = energy;
        }
    }
}

void channel_tracker::update(const observation& seen, const gr_complex* block_phases)
{
    vectorized([&] {
        correlate_segments(seen, block_phases);
        d_drift.set(refined_drift());
        sum_data_segments();
        update_variance();

        // Correlating with the soft symbols avoids the division by them in equation (35).
        for (int bin = 0; bin < d_responses.columns(); bin++) {
            const float weights[2] = { 1 / d_variance[0][bin], 1 / d_variance[1][bin] };
            d_precision[bin] = d_total_symbol_energy[0][bin] * weights[0] +
                               d_total_symbol_energy[1][bin] * weights[1];
            d_scratch[bin] = (d_total_correlation[0][bin] * weights[0] +
                              d_total_correlation[1][bin] * weights[1]) *
                             (d_precision[bin] > 0 ? 1 / d_precision[bin] : 0);
        }
        const float before = energy_of(d_response);
        d_fit.fit(d_scratch.data(), d_precision.data(), d_response.data());
        // Too large a gain makes the symbols too sure, and those make the next gain too
        // small. Going half the way ends the swing.
        if (seen.doubt > 0 && seen.doubt < 1) {
            // The means of a larger constellation tell its size only once they are nearly
            // sure.
            const bool holds = d_format.bits_per_symbol() > 1 && seen.doubt > 0.3F;
            const float damping =
                std::pow((before + 1e-10F) / (energy_of(d_response) + 1e-10F),
                         holds ? 0.5F : 0.25F);
            for (gr_complex& value : d_response)
                value *= damping;
        }
        refresh_responses();
    });
}

//! The phase between the two pilots turns with the drift, whatever they have in common.
double channel_tracker::drift_between_pilots() const
{
    const int low = wrap(d_pilots.front(), d_format.fft_size());
    const int high = wrap(d_pilots.back(), d_format.fft_size());
    float noise = least_variance;
    float signal = least_variance;
    for (int s = 1; s < d_correlation.rows(); s++) {
        for (const int bin : { low, high }) {
            const float explained =
                power(d_correlation[s][bin]) / (d_symbol_energy[s][bin] + 1e-20F);
            signal += explained;
            noise += std::max(d_received_energy[s][bin] - explained, 0.0F) /
                     static_cast<float>(2 * d_format.data_blocks());
        }
    }

    const double spacing = d_pilots.back() - d_pilots.front();
    const double step = 1 / (8 * spacing * d_format.data_blocks());
    const double typical = typical_clock_error * turns_per_block(d_format);
    const auto steps =
        static_cast<int>(max_clock_error * turns_per_block(d_format) / step);
    double best = 0;
    double best_score = 0;
    for (int i = -steps; i <= steps; i++) {
        const gr_complex turn = phasor(spacing * i * step * segment_blocks);
        gr_complex sum = 0;
        for (int s = 1; s < d_correlation.rows(); s++)
            sum = sum * turn + d_correlation[s][high] * std::conj(d_correlation[s][low]);
        // The log-likelihood, when each segment's common phase is unknown.
        const double share = std::abs(sum) / segment_blocks;
        const double score = 2 * share * share / signal / noise -
                             std::pow(i * step / typical, 2) / 2 +
                             (i == 0 ? no_drift_bonus : 0);
        if (score > best_score) {
            best_score = score;
            best = i * step;
        }
    }
    return best;
}

//! One Newton step on the phase that grows with both carrier and time.
double channel_tracker::refined_drift()
{
    const int size = d_format.fft_size();
    double slope = 0;
    double curvature = 0;
    // The totals are free until sum_data_segments().
    grid<gr_complex>& timed = d_total_correlation;
    grid<float>& leverage = d_total_symbol_energy;
    d_drift.sum_by_time(d_correlation, timed);
    leverage.fill(0);
    for (int s = 0; s < d_responses.rows(); s++) {
        const float time = d_segments[s].time;
        for (int bin = 0; bin < size; bin++)
            leverage[std::min(s, 1)][bin] += d_symbol_energy[s][bin] * time * time;
    }
    for (const int carrier : d_format.used_carriers()) {
        const int bin = wrap(carrier, size);
        const double lever = two_pi * carrier;
        for (const int part : { 0, 1 }) {
            const gr_complex weight =
                std::conj(d_response[bin]) * (1 / d_variance[part][bin]);
            slope += 2 * lever * (timed[part][bin] * weight).imag();
            curvature += 2 * lever * lever * leverage[part][bin] *
                         (d_response[bin] * weight).real();
        }
    }
    const double prior = std::pow(typical_clock_error * turns_per_block(d_format), -2);
    return d_drift.rate() + (slope - prior * d_drift.rate()) / (curvature + prior);
}

void channel_tracker::sum_data_segments()
{
    d_drift.sum(d_correlation, d_total_correlation);
    const auto add_up = [size = d_format.fft_size()](const grid<float>& by_segment,
                                                     grid<float>& total) {
        std::copy(by_segment[0], by_segment[2], total[0]);
        for (int s = 2; s < by_segment.rows(); s++)
            std::transform(
                total[1], total[1] + size, by_segment[s], total[1], std::plus<>());
    };
    add_up(d_symbol_energy, d_total_symbol_energy);
    add_up(d_received_energy, d_total_received_energy);
}

void channel_tracker::update_variance()
{
    const int size = d_format.fft_size();
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    for (const int s : { 0, 1 }) {
        // One value of each carrier goes to its response, if it has any symbols yet.
        const auto spare =
            static_cast<float>(s == 0 ? slot_blocks : d_format.data_blocks()) - 1;
        float* const unexplained = d_variance[s];
        for (int bin = 0; bin < size; bin++) {
            const float explained = power(d_total_correlation[s][bin]) /
                                    (d_total_symbol_energy[s][bin] + 1e-20F);
            unexplained[bin] =
                std::max(d_total_received_energy[s][bin] - explained, 0.0F);
        }
        float mean = 0;
        for (const int carrier : d_format.used_carriers())
            mean += unexplained[wrap(carrier, size)] / (carriers * spare);
        for (int bin = 0; bin < size; bin++) {
            const float own =
                (unexplained[bin] + pooled_blocks * mean) / (spare + pooled_blocks);
            unexplained[bin] = (s == 0 ? mean : own) + least_variance;
        }
    }
}

void channel_tracker::refresh_responses()
{
    d_drift.apply(0, d_responses.rows(), d_response.data(), d_responses.data());
}

} // namespace gr::ofdmidma
