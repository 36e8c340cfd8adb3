// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/channel_tracker.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/training.h"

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
bool has_only_pilots(const observation& seen, int segment)
{
    return segment > 0 && seen.doubt == 1;
}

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
      d_response(format.fft_size()),
      d_drift_turn(static_cast<int>(d_segments.size()), format.fft_size()),
      d_responses(d_drift_turn),
      d_correlation(d_drift_turn),
      d_symbol_energy(d_drift_turn.rows(), format.fft_size()),
      d_received_energy(d_symbol_energy),
      d_variance(2, format.fft_size()),
      d_scratch(format.fft_size()),
      d_precision(format.fft_size())
{
}

void channel_tracker::start(const gr_complex* response, float scale)
{
    for (gr_complex& value : d_response)
        value = scale * *response++;
    set_drift(0);
    refresh_responses();
}

void channel_tracker::acquire(const observation& seen, const gr_complex* block_phases)
{
    vectorized([&] {
        correlate_segments(seen, block_phases);
        set_drift(drift_between_pilots());
        sum_data_segments();
        update_variance();
        // The first response is the preamble's, not that of the middle of the frame.
        for (int bin = 0; bin < d_responses.columns(); bin++)
            d_response[bin] *= std::conj(d_drift_turn[0][bin]);
        refresh_responses();
    });
}

void channel_tracker::correlate_blocks(const observation& seen, gr_complex* correlations)
{
    vectorized([&] {
        for (int s = 0; s < d_responses.rows(); s++) {
            if (has_only_pilots(seen, s)) {
                correlate_pilots_by_block(seen, s, correlations);
                continue;
            }
            for (int bin = 0; bin < d_responses.columns(); bin++)
                d_scratch[bin] = std::conj(d_responses[s][bin]) * (1 / variance(s)[bin]);
            const int row = d_segments[s].first_row;
            correlate_rows(d_segments[s].span,
                           seen.spectrum[row],
                           seen.symbols[row],
                           d_scratch.data(),
                           correlations + row);
        }
    });
}

void channel_tracker::correlate_pilots_by_block(const observation& seen,
                                                int segment,
                                                gr_complex* correlations) const
{
    const int first = d_segments[segment].first_row;
    const int rows = d_segments[segment].span.rows;
    std::fill_n(correlations + first, rows, 0);
    for (const int carrier : d_pilots) {
        const int bin = wrap(carrier, d_format.fft_size());
        const gr_complex weight =
            std::conj(d_responses[segment][bin]) * (1 / residual()[bin]);
        for (int m = first; m < first + rows; m++)
            correlations[m] += seen.spectrum[m][bin] * seen.symbols[m].re[bin] * weight;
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
    for (int s = 0; s < d_responses.rows(); s++) {
        if (has_only_pilots(seen, s)) {
            correlate_pilots(seen, s, block_phases);
            continue;
        }
        const int row = d_segments[s].first_row;
        correlate_columns(d_segments[s].span,
                          seen.spectrum[row],
                          seen.symbols[row],
                          block_phases + row,
                          { d_correlation[s], d_symbol_energy[s], d_received_energy[s] });
    }
}

void channel_tracker::correlate_pilots(const observation& seen,
                                       int segment,
                                       const gr_complex* block_phases)
{
    const auto [first, span, time] = d_segments[segment];
    column_energies(span, seen.spectrum[first], d_received_energy[segment]);
    std::fill_n(d_correlation[segment], span.columns, 0);
    std::fill_n(d_symbol_energy[segment], span.columns, 0);
    for (const int carrier : d_pilots) {
        const int bin = wrap(carrier, span.columns);
        gr_complex correlation = 0;
        float energy = 0;
        for (int m = first; m < first + span.rows; m++) {
            const float pilot = seen.symbols[m].re[bin];
            correlation += seen.spectrum[m][bin] * pilot * std::conj(block_phases[m]);
            energy += pilot * pilot;
        }
        d_correlation[segment][bin] = correlation;
        d_symbol_energy[segment][bin] = energy;
    }
}

void channel_tracker::update(const observation& seen, const gr_complex* block_phases)
{
    vectorized([&] {
        correlate_segments(seen, block_phases);
        set_drift(refined_drift());
        sum_data_segments();
        update_variance();

        // Correlating with the soft symbols avoids the division by them in equation (35).
        for (int bin = 0; bin < d_responses.columns(); bin++) {
            gr_complex correlation = 0;
            d_precision[bin] = 0;
            for (const int s : { 0, 1 }) {
                correlation += d_correlation[s][bin] / d_variance[s][bin];
                d_precision[bin] += d_symbol_energy[s][bin] / d_variance[s][bin];
            }
            d_scratch[bin] = d_precision[bin] > 0 ? correlation / d_precision[bin] : 0;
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
    std::fill(d_scratch.begin(), d_scratch.end(), 0);
    std::fill(d_precision.begin(), d_precision.end(), 0);
    for (int s = 0; s < d_responses.rows(); s++) {
        const float time = d_segments[s].time;
        const float* const noise = variance(s);
        for (int bin = 0; bin < size; bin++) {
            const float weight = time / noise[bin];
            d_scratch[bin] +=
                d_correlation[s][bin] * std::conj(d_responses[s][bin]) * weight;
            d_precision[bin] += d_symbol_energy[s][bin] * weight * time;
        }
    }
    for (const int carrier : d_format.used_carriers()) {
        const int bin = wrap(carrier, size);
        const double lever = two_pi * carrier;
        slope += 2 * lever * d_scratch[bin].imag();
        curvature += 2 * lever * lever * d_precision[bin] * power(d_response[bin]);
    }
    const double prior = std::pow(typical_clock_error * turns_per_block(d_format), -2);
    return d_drift + (slope - prior * d_drift) / (curvature + prior);
}

void channel_tracker::set_drift(double drift)
{
    const int size = d_format.fft_size();
    d_drift = drift;
    const auto fill = [&](double time, gr_complex* turn) {
        fill_rotation(1, d_drift * time, size / 2, turn);
        for (int carrier = 1; carrier < size / 2; carrier++)
            turn[size - carrier] = std::conj(turn[carrier]);
    };
    // All but the slot and the last segment are equally far apart.
    const int last = d_drift_turn.rows() - 1;
    for (const int s : { 0, 1, last })
        fill(d_segments[s].time, d_drift_turn[s]);
    fill(segment_blocks, d_scratch.data());
    for (int s = 2; s < last; s++)
        for (int bin = 0; bin < size; bin++)
            d_drift_turn[s][bin] = d_drift_turn[s - 1][bin] * d_scratch[bin];
}

//! Takes the drift out, and leaves the sums over all data blocks in row 1.
void channel_tracker::sum_data_segments()
{
    const int size = d_format.fft_size();
    for (int i = 0; i < d_correlation.size(); i++)
        d_correlation.data()[i] *= std::conj(d_drift_turn.data()[i]);
    for (int s = 2; s < d_correlation.rows(); s++) {
        for (int bin = 0; bin < size; bin++) {
            d_correlation[1][bin] += d_correlation[s][bin];
            d_symbol_energy[1][bin] += d_symbol_energy[s][bin];
            d_received_energy[1][bin] += d_received_energy[s][bin];
        }
    }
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
            const float explained =
                power(d_correlation[s][bin]) / (d_symbol_energy[s][bin] + 1e-20F);
            unexplained[bin] = std::max(d_received_energy[s][bin] - explained, 0.0F);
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
    for (int s = 0; s < d_responses.rows(); s++)
        for (int bin = 0; bin < d_responses.columns(); bin++)
            d_responses[s][bin] = d_response[bin] * d_drift_turn[s][bin];
}

} // namespace gr::ofdmidma
