// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/fading_estimator.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "estimation/fading_pilots.h"
#include "estimation/fading_score.h"
#include "estimation/noise.h"
#include "frame/cfo.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

using tap_row = tap_smoother::complexes;
constexpr int tap_lanes = tap_smoother::lanes;

//! Taps are followed this far on each side of the prefix, for the tails of fractional
//! delays.
constexpr int spare_taps = 2;
constexpr float slowest_rate = 0.002F;
constexpr float fastest_rate = 0.55F;
//! Below this, the ICI is 33 dB down.
constexpr float rate_with_ici = 0.1F;
//! A step is as long as keeps a tap's change in it under this share, with BPSK.
constexpr float change_in_a_step = 0.2F;
constexpr int longest_stride = 5;

//! An odd number, so that a step has an OFDM symbol in its middle.
int stride_for(float rate, int bits)
{
    const auto most =
        static_cast<int>(change_in_a_step / (rate * static_cast<float>(bits)));
    return (std::clamp(most, 1, longest_stride) - 1) | 1;
}

symbol_range run_of(const channel_state& channel, int step)
{
    const int first = step * channel.fading.stride;
    return { first, std::min(channel.fading.stride, channel.symbols() - first) };
}

int middle_of(const channel_state& channel, int step)
{
    const symbol_range run = run_of(channel, step);
    return run.first + run.count / 2;
}

//! Fills in the responses between the middles of the steps, and beyond the outer ones.
void join_steps(channel_state& channel)
{
    const int last = channel.fading.taps.rows() - 1;
    for (int m = 0, step = 0; m < channel.symbols(); m++) {
        step += step + 1 < last && m >= middle_of(channel, step + 1) ? 1 : 0;
        const int from = middle_of(channel, step);
        const int to = middle_of(channel, std::min(step + 1, last));
        if (m == from || m == to)
            continue;
        const float share =
            static_cast<float>(m - from) / static_cast<float>(std::max(to - from, 1));
        vectorized([&] {
            std::transform(
                channel.responses[from],
                channel.responses[from + 1],
                channel.responses[to],
                channel.responses[m],
                [=](gr_complex a, gr_complex b) { return a + share * (b - a); });
        });
    }
}

// In an FFT's row, the taps before delay 0 lie at the end.

tap_row read_taps(const gr_complex* by_delay, int size)
{
    tap_row taps;
    for (int t = 0; t < spare_taps; t++)
        taps.set(t, by_delay[size - spare_taps + t]);
    for (int t = spare_taps; t < tap_lanes; t++)
        taps.set(t, by_delay[t - spare_taps]);
    return taps;
}

void write_taps(const tap_row& taps, gr_complex* __restrict by_delay, int size)
{
    for (int t = 0; t < spare_taps; t++)
        by_delay[size - spare_taps + t] = taps[t];
    for (int t = spare_taps; t < tap_lanes; t++)
        by_delay[t - spare_taps] = taps[t];
}

} // namespace

fading_estimator::fading_estimator(const frame_format& format, int user)
    : d_format(format),
      d_user(user),
      d_tap_count(std::min(format.prefix_samples() + 1 + 2 * spare_taps, tap_lanes)),
      d_paths(format),
      d_filter(format.frame_symbols()),
      d_to_carriers(1, format.fft_size(), batched_fft::direction::forward),
      d_to_taps(1, format.fft_size(), batched_fft::direction::inverse)
{
}

channel_state fading_estimator::estimate(const observation& seen, channel_state channel)
{
    if (channel.updates++ == 0) {
        acquire(seen, channel);
        return channel;
    }
    if (seen.variance > 0) {
        // Until the decoder has run, it knows no more than it did for acquire().
        if (seen.variance < 1)
            start_from_code(seen, channel);
        sweep(seen, channel);
    }
    sweep(seen, channel);
    join_steps(channel);
    learn(channel);
    channel.residual = residual_power(d_format, seen.spectrum, seen.symbols, channel);
    return channel;
}

void fading_estimator::acquire(const observation& seen, channel_state& channel)
{
    channel.cfo = seen.leader != nullptr
                      ? seen.leader->cfo
                      : centre_of_pilots(d_format, d_user, seen.spectrum, channel.cfo);
    cfo_phases(d_format, channel.cfo, channel.phases);
    channel.fading.powers = first_powers(channel);
    const pilot_levels levels =
        measure_pilots(d_format, d_user, seen.spectrum, channel.phases);
    channel.fading.pilot_noise = levels.noise;
    // A tracker that is too quick slips less than one that is too slow.
    channel.fading.rate =
        std::min(1.3F * rate_of_pilots(seen, channel, levels.signal), fastest_rate);
    const int stride = stride_for(channel.fading.rate, d_format.bits_per_symbol());
    channel.fading.stride = stride;
    channel.fading.taps = { (channel.symbols() + stride - 1) / stride, tap_lanes };
    channel.responses = { channel.symbols(), d_format.fft_size() };
    start_from_code(seen, channel);
    join_steps(channel);
}

//! From a few paths, as every tap too many lets a part of the band slip to the opposite
//! sign.
std::vector<float> fading_estimator::first_powers(const channel_state& coarse)
{
    // At this SNR a path needs half a percent of the power to be found.
    constexpr float snr = 20;
    const std::vector<float> precision(d_format.fft_size(), snr / coarse.coarse_power);
    const float unit_evidence =
        precision[0] * static_cast<float>(d_format.used_carriers().size());
    std::vector<gr_complex> fitted(precision.size());
    std::vector<float> powers(d_tap_count, 1e-8F);
    // A path that is faded in the preamble is most likely near those that are not.
    for (const auto& [delay, evidence] :
         d_paths.fit(coarse.responses[0], precision.data(), fitted.data()))
        for (int t = 0; t < d_tap_count; t++)
            powers[t] +=
                evidence / unit_evidence *
                static_cast<float>(
                    1e-4 + 0.5 * std::pow(0.25, std::abs(t - spare_taps - delay)));
    return powers;
}

//! The rate under which the filter predicts the pilots best. Each lane tries one on one
//! pilot.
float fading_estimator::rate_of_pilots(const observation& seen,
                                       const channel_state& channel,
                                       float power)
{
    constexpr int candidates = tap_lanes / 2;
    const float noise = channel.fading.pilot_noise;
    tap_smoother::reals powers;
    tap_smoother::reals rates;
    tap_smoother::reals costs{};
    powers.fill(power);
    for (int lane = 0; lane < tap_lanes; lane++)
        rates[lane] = slowest_rate *
                      std::pow(fastest_rate / slowest_rate,
                               static_cast<float>(lane % candidates) / (candidates - 1));
    // Each logarithm takes the variances of a few OFDM symbols at once.
    constexpr int symbols_in_a_product = 8;
    std::array<double, candidates> products;
    products.fill(1);
    const std::vector<int> pilots =
        bins_of(d_format.pilot_carriers(d_user), d_format.fft_size());
    d_filter.start(powers, rates);
    for (int m = d_format.preamble_symbols(); m < d_format.frame_symbols(); m++) {
        const tap_row& expected = d_filter.predict(m);
        const gr_complex heard[] = {
            seen.spectrum[m][pilots[0]] * std::conj(channel.phases[m]),
            seen.spectrum[m][pilots[1]] * std::conj(channel.phases[m])
        };
        tap_row measured;
        for (int lane = 0; lane < candidates; lane++) {
            measured.set(lane, heard[0]);
            measured.set(candidates + lane, heard[1]);
            // Both pilots have the same variance.
            const float variance = d_filter.variances()[lane] + noise;
            const float surprise =
                ofdmidma::power(heard[0] - expected[lane]) +
                ofdmidma::power(heard[1] - expected[candidates + lane]);
            costs[lane] += surprise / variance;
            products[lane] *= variance;
        }
        if ((d_format.frame_symbols() - 1 - m) % symbols_in_a_product == 0)
            for (int lane = 0; lane < candidates; lane++)
                costs[lane] +=
                    2 * static_cast<float>(std::log(std::exchange(products[lane], 1)));
        d_filter.correct(m, measured, 1 / noise);
    }
    return rates[std::min_element(costs.begin(), costs.begin() + candidates) -
                 costs.begin()];
}

//! Its own decisions cannot show that a part of the band has slipped, but the code can.
void fading_estimator::start_from_code(const observation& seen, channel_state& channel)
{
    const std::vector<float>& powers = channel.fading.powers;
    const float precision = 0.5F / (channel.fading.pilot_noise +
                                    std::accumulate(powers.begin(), powers.end(), 0.0F));
    start_filter(channel);
    for (int step = 0; step < channel.fading.taps.rows(); step++) {
        const tap_row& expected = d_filter.predict(step);
        const float information = score_means(seen,
                                              run_of(channel, step),
                                              channel.phases.data(),
                                              response_of(expected),
                                              precision,
                                              d_to_taps.input().data());
        correct(step, expected, information);
    }
    smooth(channel);
}

//! One step of EM, from the taps as they stand.
void fading_estimator::sweep(const observation& seen, channel_state& channel)
{
    start_filter(channel);
    for (int step = 0; step < channel.fading.taps.rows(); step++) {
        tap_row taps;
        for (int t = 0; t < tap_lanes; t++)
            taps.set(t, channel.fading.taps[step][t]);
        d_filter.predict(step);
        correct(step,
                taps,
                score_decisions(d_format,
                                seen,
                                run_of(channel, step),
                                channel,
                                d_to_taps.input().data()));
    }
    smooth(channel);
}

void fading_estimator::start_filter(const channel_state& channel)
{
    tap_smoother::reals powers{};
    tap_smoother::reals rates;
    std::copy(channel.fading.powers.begin(), channel.fading.powers.end(), powers.begin());
    rates.fill(channel.fading.rate * static_cast<float>(channel.fading.stride));
    d_filter.start(powers, rates);
}

//! A Newton step from \p taps, along the gradient in d_to_taps, is the filter's
//! measurement.
void fading_estimator::correct(int step, tap_row taps, float information)
{
    // Unused carriers make the taps overlap, and a full step on each would overshoot.
    information *= static_cast<float>(d_format.fft_size()) /
                   static_cast<float>(d_format.used_carriers().size());
    const tap_row gradient = read_taps(d_to_taps.execute().data(), d_format.fft_size());
    const float length = information > 1e-20F ? 1 / information : 0;
    for (int t = 0; t < tap_lanes; t++)
        taps.set(t, taps[t] + length * gradient[t]);
    d_filter.correct(step, taps, information);
}

const gr_complex* fading_estimator::response_of(const tap_row& taps)
{
    write_taps(taps, d_to_carriers.input().data(), d_format.fft_size());
    return d_to_carriers.execute().data();
}

//! Sets the taps, and the response in the middle of each step.
void fading_estimator::smooth(channel_state& channel)
{
    d_filter.smooth(channel.fading.taps.rows());
    for (int step = 0; step < channel.fading.taps.rows(); step++) {
        const tap_row& taps = d_filter.values(step);
        for (int t = 0; t < tap_lanes; t++)
            channel.fading.taps[step][t] = taps[t];
        std::copy_n(response_of(taps),
                    d_format.fft_size(),
                    channel.responses[middle_of(channel, step)]);
    }
}

//! Takes the taps' powers and their rate from the estimates, and the slopes for the ICI.
void fading_estimator::learn(channel_state& channel) const
{
    const int symbols = channel.symbols();
    const int steps = channel.fading.taps.rows();
    const auto stride = static_cast<float>(channel.fading.stride);
    tap_smoother::reals sizes{};
    tap_smoother::reals changes{};
    for (int step = 0; step < steps; step++) {
        for (int t = 0; t < tap_lanes; t++) {
            sizes[t] += power(d_filter.values(step)[t]) * (1 / static_cast<float>(steps));
            changes[t] +=
                power(d_filter.slopes(step)[t]) * (1 / static_cast<float>(steps));
        }
    }
    const float total = std::accumulate(sizes.begin(), sizes.end(), 1e-10F);
    const float moved = std::accumulate(changes.begin(), changes.end(), 0.0F);
    // Weak taps shrink further, and all keep the chance to grow.
    for (int t = 0; t < d_tap_count; t++)
        channel.fading.powers[t] =
            sizes[t] * sizes[t] / (sizes[t] + 0.02F * total) + 2e-4F * total;
    float& rate = channel.fading.rate;
    rate = std::clamp(std::sqrt(rate * std::sqrt(moved / total) / stride),
                      slowest_rate,
                      fastest_rate / stride);

    channel.slopes = { rate > rate_with_ici ? symbols : 0, d_format.fft_size() };
    for (int m = 0; m < channel.slopes.rows(); m++) {
        const int before = std::max(m - 1, 0);
        const int after = std::min(m + 1, symbols - 1);
        const auto windows =
            static_cast<float>((after - before) * turns_per_symbol(d_format));
        for (int bin = 0; bin < d_format.fft_size(); bin++)
            channel.slopes[m][bin] =
                (channel.responses[after][bin] - channel.responses[before][bin]) /
                windows;
    }
}

} // namespace gr::ofdmidma
