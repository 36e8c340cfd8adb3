// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/static_estimator.h"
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

//! Steadies the variances of a short frame, as if by this many average OFDM symbols.
constexpr float pooled_symbols = 4;
//! In nats.
constexpr float evidence_for_lock = 14;
//! Above this variance, the decoder knows too little of the symbols to guide the
//! estimates.
constexpr float unknown_data = 0.6F;

//! Before any decoding a data segment's other symbols are 0, and need not be read.
bool has_only_pilots(const observation& seen) { return seen.variance == 1; }

//! Part 0 of a frame is the user's slot, and part 1 is the data.
const float* variances(const channel_state& channel, int part)
{
    return (part == 0 ? channel.still.training_residual : channel.residual).data();
}

float energy_of(const std::vector<gr_complex>& response)
{
    float sum = 0;
    for (const gr_complex value : response)
        sum += power(value);
    return sum;
}

} // namespace

static_estimator::static_estimator(const frame_format& format, int user)
    : d_format(format),
      d_pilots(format.pilot_carriers(user)),
      d_segments(cut_into_segments(format, user)),
      d_phase(format),
      d_fit(format),
      d_squares(format, user),
      d_drift(d_segments, format.fft_size()),
      d_weights(static_cast<int>(d_segments.size()), format.fft_size()),
      d_correlation(d_weights),
      d_symbol_energy(d_weights.rows(), format.fft_size()),
      d_received_energy(d_symbol_energy),
      d_total_correlation(2, format.fft_size()),
      d_total_symbol_energy(2, format.fft_size()),
      d_total_received_energy(d_total_symbol_energy),
      d_pilot_cells(static_cast<int>(d_pilots.size()), format.frame_symbols()),
      d_by_symbol(format.frame_symbols()),
      d_scratch(format.fft_size()),
      d_precision(format.fft_size())
{
}

channel_state static_estimator::estimate(const observation& seen, channel_state channel)
{
    if (has_only_pilots(seen))
        take_pilots(seen, channel.phases.data());
    if (channel.updates++ == 0)
        acquire(seen, channel);
    d_drift.set(channel.still.drift);
    update_phases(seen, channel);
    update_response(seen, channel);
    return channel;
}

//! Finds the noise levels, and the drift from the pilots alone.
void static_estimator::acquire(const observation& seen, channel_state& channel)
{
    const int size = d_format.fft_size();
    channel.still.response.assign(channel.responses[0], channel.responses[1]);
    channel.responses = { d_weights.rows(), size };
    vectorized([&] {
        correlate_segments(seen, channel.phases.data());
        d_drift.set(channel.still.drift = drift_between_pilots());
        measure_residuals(channel);
        // The first response is the preamble's, not that of the middle of the frame.
        for (int bin = 0; bin < size; bin++)
            channel.still.response[bin] *= std::conj(d_drift.turn(0, bin));
        if (!channel.uneven)
            return;
        // Under other frames the slot is too rough a guide, so the pilots are their own.
        std::fill(channel.still.response.begin(), channel.still.response.end(), 0);
        for (const int bin : bins_of(d_pilots, size))
            channel.still.response[bin] =
                d_total_correlation[1][bin] / (d_total_symbol_energy[1][bin] + 1e-20F);
    });
    turn_responses(channel);
}

void static_estimator::update_phases(const observation& seen, channel_state& channel)
{
    if (seen.leader != nullptr) {
        channel.cfo = seen.leader->cfo;
        channel.phases = seen.leader->phases;
        return;
    }
    correlate_symbols(seen, channel);
    if (channel.uneven) {
        update_phases_among_others(seen, channel);
        return;
    }
    const auto [cfo, evidence] = d_phase.find_cfo(d_by_symbol, channel.coarse_cfo);
    channel.cfo = cfo;
    channel.phases = d_phase.find_phases(d_by_symbol, cfo);
    if (has_only_pilots(seen))
        channel.locked = evidence >= evidence_for_lock;
    if (!has_only_pilots(seen) || channel.locked || d_format.bits_per_symbol() > 1)
        return;

    // Two faded pilots hide the CFO, but the squares of BPSK symbols still show it.
    square_symbols(seen, channel);
    const auto squared = d_phase.find_cfo(d_by_symbol, channel.coarse_cfo, 2);
    channel.locked = squared.evidence >= evidence_for_lock;
    if (channel.locked)
        cfo_phases(
            d_format, channel.cfo = channel.coarse_cfo = squared.cfo, channel.phases);
}

//! Another device's pilots must not be taken for a better CFO, or for a wandering phase.
void static_estimator::update_phases_among_others(const observation& seen,
                                                  channel_state& channel)
{
    const uneven_noise& noise = channel.uneven.value();
    for (size_t m = 0; m < d_by_symbol.size(); m++)
        d_by_symbol[m] *= noise.gains[m];
    const double line_width = 1 / (turns_per_symbol(d_format) * d_format.data_symbols());
    // Known symbols tell a frame from any other.
    const double reach = seen.variance == 0 ? phase_estimator::usual_reach : line_width;
    channel.cfo = d_phase.find_cfo(d_by_symbol, channel.coarse_cfo, 1, reach).cfo;
    channel.phases = d_phase.find_phases(
        d_by_symbol, channel.cfo, noise.shares_pilots && seen.variance > unknown_data);
    channel.apply_uneven_gains();
}

//! Adds what the squares of the data tell to the measured response in d_scratch.
void static_estimator::add_squares(const observation& seen, const channel_state& channel)
{
    const int size = d_format.fft_size();
    Eigen::ArrayXcf squares = Eigen::ArrayXcf::Zero(size);
    Eigen::ArrayXcf part(size);
    float count = 1e-20F;
    for (int s = 1; s < d_weights.rows(); s++) {
        part.setZero();
        for (int m = d_segments[s].first_row;
             m < d_segments[s].first_row + d_segments[s].span.rows;
             m++) {
            const gr_complex turn = std::conj(channel.phases[m] * channel.phases[m]);
            for (int bin = 0; bin < size; bin++)
                part[bin] += seen.spectrum[m][bin] * seen.spectrum[m][bin] * turn;
            count += power(turn);
        }
        for (int bin = 0; bin < size; bin++)
            squares[bin] +=
                part[bin] * std::conj(d_drift.turn(s, bin) * d_drift.turn(s, bin));
    }
    squares /= count;
    const Eigen::ArrayXf powers =
        Eigen::ArrayXf::Map(d_total_received_energy[1], size) / d_format.data_symbols();
    d_squares.add(
        squares.data(), powers.data(), count, { d_scratch.data(), d_precision.data() });
}

//! Correlates each OFDM symbol with the signal expected in it, weighted by the noise.
void static_estimator::correlate_symbols(const observation& seen,
                                         const channel_state& channel)
{
    gr_complex* const correlations = d_by_symbol.data();
    const int weighed = has_only_pilots(seen) ? 1 : d_weights.rows();
    for (const int part : { 0, 1 }) {
        for (int bin = 0; bin < d_weights.columns(); bin++)
            d_scratch[bin] =
                channel.still.response[bin] * (1 / variances(channel, part)[bin]);
        d_drift.apply(
            part, part == 0 ? 1 : weighed - 1, d_scratch.data(), d_weights[part]);
    }
    std::fill_n(correlations, d_format.preamble_symbols(), 0);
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
    for (int s = 1; s < d_weights.rows(); s++) {
        const auto [first, span, time] = d_segments[s];
        auto sums = Eigen::VectorXcf::Map(correlations + first, span.rows).setZero();
        for (int p = 0; p < d_pilot_cells.rows(); p++) {
            const int bin = wrap(d_pilots[p], span.columns);
            sums += Eigen::VectorXcf::Map(d_pilot_cells[p] + first, span.rows) *
                    (std::conj(channel.responses[s][bin]) * (1 / channel.residual[bin]));
        }
    }
}

//! Likewise with the symbols squared, which needs no knowledge of them.
void static_estimator::square_symbols(const observation& seen,
                                      const channel_state& channel)
{
    const int size = d_format.fft_size();
    std::fill(d_by_symbol.begin(), d_by_symbol.end(), 0);
    for_each_run(
        d_format, d_format.preamble_symbols(), false, [&](int first, row_span span) {
            for (int bin = 0; bin < size; bin++)
                d_scratch[bin] =
                    std::conj(channel.response(first)[bin]) * (1 / channel.residual[bin]);
            for (int m = first; m < first + span.rows; m++)
                d_by_symbol[m] = (Eigen::ArrayXcf::Map(seen.spectrum[m], size) *
                                  Eigen::ArrayXcf::Map(d_scratch.data(), size))
                                     .square()
                                     .sum();
        });
}

void static_estimator::correlate_segments(const observation& seen,
                                          const gr_complex* phases)
{
    for (int s = 0; s < d_weights.rows(); s++) {
        const auto [first, span, time] = d_segments[s];
        if (s == 0 || !has_only_pilots(seen)) {
            correlate_columns(
                span,
                seen.spectrum[first],
                seen.symbols[first],
                phases + first,
                { d_correlation[s], d_symbol_energy[s], d_received_energy[s] });
            continue;
        }
        for (int p = 0; p < d_pilot_cells.rows(); p++)
            d_correlation[s][wrap(d_pilots[p], span.columns)] =
                Eigen::VectorXcf::Map(phases + first, span.rows)
                    .dot(Eigen::VectorXcf::Map(d_pilot_cells[p] + first, span.rows));
    }
}

//! Reads all that the data segments tell without their symbols.
void static_estimator::take_pilots(const observation& seen, const gr_complex* phases)
{
    for (int s = 1; s < d_weights.rows(); s++) {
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
                energy += signs[i] * signs[i] * power(phases[first + m]);
            }
            d_symbol_energy[s][bin] = energy;
        }
    }
}

void static_estimator::update_response(const observation& seen, channel_state& channel)
{
    std::vector<gr_complex>& response = channel.still.response;
    vectorized([&] {
        correlate_segments(seen, channel.phases.data());
        d_drift.set(channel.still.drift = refined_drift(channel));
        measure_residuals(channel);

        // Correlating with the soft symbols avoids the division by them in equation (35).
        for (int bin = 0; bin < d_weights.columns(); bin++) {
            const float weights[2] = { 1 / variances(channel, 0)[bin],
                                       1 / variances(channel, 1)[bin] };
            d_precision[bin] = d_total_symbol_energy[0][bin] * weights[0] +
                               d_total_symbol_energy[1][bin] * weights[1];
            d_scratch[bin] = (d_total_correlation[0][bin] * weights[0] +
                              d_total_correlation[1][bin] * weights[1]) *
                             (d_precision[bin] > 0 ? 1 / d_precision[bin] : 0);
        }
        const bool takes_squares = channel.uneven && channel.uneven->needs_squares &&
                                   seen.variance > unknown_data &&
                                   d_format.bits_per_symbol() == 1;
        if (takes_squares)
            add_squares(seen, channel);
        const float before = energy_of(response);
        d_fit.fit(d_scratch.data(), d_precision.data(), response.data());
        // Too large a gain makes the symbols too sure, and those make the next gain too
        // small. Going half the way ends the swing.
        if (seen.variance > 0 && seen.variance < 1 && !takes_squares) {
            // The means of a larger constellation tell its size only once they are nearly
            // sure.
            const bool holds = d_format.bits_per_symbol() > 1 && seen.variance > 0.3F;
            const float damping = std::pow(
                (before + 1e-10F) / (energy_of(response) + 1e-10F), holds ? 0.5F : 0.25F);
            for (gr_complex& value : response)
                value *= damping;
        }
    });
    turn_responses(channel);
}

//! The phase between the two pilots turns with the drift, whatever they have in common.
double static_estimator::drift_between_pilots() const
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
                     static_cast<float>(2 * d_format.data_symbols());
        }
    }

    const double spacing = d_pilots.back() - d_pilots.front();
    const double step = 1 / (8 * spacing * d_format.data_symbols());
    const double typical = typical_clock_error * turns_per_symbol(d_format);
    const auto steps =
        static_cast<int>(max_clock_error * turns_per_symbol(d_format) / step);
    double best = 0;
    double best_score = 0;
    for (int i = -steps; i <= steps; i++) {
        const gr_complex turn = phasor(spacing * i * step * segment_symbols);
        gr_complex sum = 0;
        for (int s = 1; s < d_correlation.rows(); s++)
            sum = sum * turn + d_correlation[s][high] * std::conj(d_correlation[s][low]);
        // The log-likelihood, when each segment's common phase is unknown.
        const double share = std::abs(sum) / segment_symbols;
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
double static_estimator::refined_drift(const channel_state& channel)
{
    const int size = d_format.fft_size();
    double slope = 0;
    double curvature = 0;
    // The totals are free until sum_data_segments().
    grid<gr_complex>& timed = d_total_correlation;
    grid<float>& leverage = d_total_symbol_energy;
    d_drift.sum_by_time(d_correlation, timed);
    leverage.fill(0);
    for (int s = 0; s < d_weights.rows(); s++) {
        const float time = d_segments[s].time;
        for (int bin = 0; bin < size; bin++)
            leverage[std::min(s, 1)][bin] += d_symbol_energy[s][bin] * time * time;
    }
    for (const int carrier : d_format.used_carriers()) {
        const int bin = wrap(carrier, size);
        const double lever = two_pi * carrier;
        for (const int part : { 0, 1 }) {
            const gr_complex weight = std::conj(channel.still.response[bin]) *
                                      (1 / variances(channel, part)[bin]);
            slope += 2 * lever * (timed[part][bin] * weight).imag();
            curvature += 2 * lever * lever * leverage[part][bin] *
                         (channel.still.response[bin] * weight).real();
        }
    }
    const double prior = std::pow(typical_clock_error * turns_per_symbol(d_format), -2);
    return d_drift.rate() + (slope - prior * d_drift.rate()) / (curvature + prior);
}

void static_estimator::sum_data_segments()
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

void static_estimator::measure_residuals(channel_state& channel)
{
    sum_data_segments();
    const int size = d_format.fft_size();
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    for (const int s : { 0, 1 }) {
        // One value of each carrier goes to its response, if it has any symbols yet.
        const auto spare =
            static_cast<float>(s == 0 ? slot_symbols : d_format.data_symbols()) - 1;
        std::vector<float>& unexplained =
            s == 0 ? channel.still.training_residual : channel.residual;
        unexplained.resize(size);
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
                (unexplained[bin] + pooled_symbols * mean) / (spare + pooled_symbols);
            unexplained[bin] = (s == 0 ? mean : own) + least_variance;
        }
    }
}

void static_estimator::turn_responses(channel_state& channel) const
{
    d_drift.apply(
        0, d_weights.rows(), channel.still.response.data(), channel.responses.data());
}

} // namespace gr::ofdmidma
