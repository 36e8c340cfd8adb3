// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/training_search.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "estimation/tap_basis.h"
#include "frame/training.h"
#include "sync/scan_kernels.h"

namespace gr::ofdmidma {
namespace {

//! A little over the two OFDM symbols that it takes to find a frame where one is due.
int span_for(const frame_format& format)
{
    return 2 * format.symbol_samples() + 6 * format.prefix_samples();
}

// In nats. After a certain frame, the search goes on at its end.
constexpr float evidence_for_frame = 20;
constexpr float certain = 40;

//! Noise leaves a share of prefix / size for each user, and passes this about once in a
//! million.
float threshold_for(const frame_format& format)
{
    const auto size = static_cast<float>(format.fft_size());
    const float mean =
        static_cast<float>(format.users() * format.prefix_samples()) / size;
    return mean + 0.03F + 5.5F * std::sqrt(mean * (1 - mean) / size);
}

//! values[n] becomes the sum of \p length values from there, a power of two.
void sum_windows(float* values, int count, int length)
{
    for (int half = 1; half < length; half *= 2)
        for (int n = 0; n + half < count; n++)
            values[n] += values[n + half];
}

} // namespace

training_search::training_search(const frame_format& format)
    : d_format(format),
      d_fit(format),
      d_spectrum(1, span_for(format), batched_fft::direction::forward),
      d_correlation(2 * format.users(), span(), batched_fft::direction::inverse),
      d_filters(2 * format.users(), span()),
      d_threshold(threshold_for(format)),
      d_scores(span() - format.symbol_samples()),
      d_work(2, span()),
      d_position(-format.prefix_samples())
{
    const int size = format.fft_size();
    for (int row = 0; row < d_filters.rows(); row++) {
        const std::vector<gr_complex> ofdm_symbol = training_window(format, row / 2);
        for (int n = 0; n < size; n++)
            d_spectrum.input()[0][n] =
                ofdm_symbol[n] * phasor((row % 2 == 0 ? -0.25 : 0.25) * n / size);

        // Scaled so that a path's energy counts once, over however many lags it spreads.
        const tap_basis taps(format, training_carriers(format, row / 2));
        const float spread =
            (taps.steering.adjoint() * taps.steering.col(taps.taps() / 2)).squaredNorm();
        const float scale = std::sqrt(static_cast<float>(taps.bins.size()) /
                                      static_cast<float>(size) / spread) /
                            static_cast<float>(span());
        const gr_complex* const spectrum = d_spectrum.execute().data();
        for (int k = 0; k < span(); k++)
            d_filters[row][k] = scale * std::conj(spectrum[k]);
    }
}

std::optional<frame_search::find> training_search::next(const histories& antennas,
                                                        int64_t stream_end)
{
    const sample_history& history = antennas[0];
    // Past a rise, this many positions must be in view for the highest to be among them.
    const int lookahead = d_format.symbol_samples();
    const int starts = static_cast<int>(d_scores.size()) - lookahead;
    while (d_position < stream_end && d_position + span() <= history.end()) {
        score(history.at(d_position));
        const auto rise = static_cast<int>(
            std::find_if(d_scores.begin(),
                         d_scores.end(),
                         [&](float value) { return value > d_threshold; }) -
            d_scores.begin());
        if (rise >= starts) {
            d_position += rise;
            continue;
        }
        const int64_t window = fit_near(history, d_position + middle_of_peak(rise));
        find found{ window - d_format.prefix_samples(),
                    d_format.prefix_samples(),
                    d_fit.evidence(),
                    d_fit.estimates() };
        if (found.evidence < evidence_for_frame) {
            // Two moves back must not leave the search where it was.
            d_position = std::max(window + d_format.prefix_samples(), d_position + 1);
            continue;
        }
        d_position = found.evidence >= certain ? found.start + d_format.frame_samples() -
                                                     d_format.prefix_samples()
                                               : window + lookahead;
        for (const user_estimate& user : found.users)
            found.lead = user.present ? std::min(found.lead, static_cast<int>(user.delay))
                                      : found.lead;
        for (user_estimate& user : found.users)
            user.delay -= found.lead;
        return found;
    }
    return std::nullopt;
}

//! Returns where the window ends up: within a prefix of where it starts.
int64_t training_search::fit_near(const sample_history& history, int64_t window)
{
    const auto move_if_better = [&] {
        const int shift =
            d_fit.evidence() >= evidence_for_frame / 2 ? d_fit.better_shift() : 0;
        window += shift;
        if (shift != 0)
            d_fit.move(history.at(window), shift);
        return shift != 0;
    };
    d_fit.start(history.at(window));
    move_if_better();
    d_fit.finish();
    if (move_if_better())
        d_fit.finish();
    return window;
}

void training_search::score(const gr_complex* samples)
{
    gr_complex* const input = d_spectrum.input().data();
    normalize(samples, span(), input, uses_dc(d_format));
    filter_spectrum(d_spectrum.execute().data(), d_filters, d_correlation.input());
    const grid<gr_complex>& correlations = d_correlation.execute();
    vectorized([&, count = static_cast<int>(d_scores.size())] {
        std::fill(d_scores.begin(), d_scores.end(), 0.0F);
        for (int row = 0; row < correlations.rows(); row++) {
            float* const powers = d_work[row % 2];
            std::transform(correlations[row], correlations[row] + span(), powers, power);
            sum_windows(
                powers, count + d_format.prefix_samples(), d_format.prefix_samples());
            for (int n = 0; row % 2 == 1 && n < count; n++)
                d_scores[n] += std::max(d_work[0][n], powers[n]);
        }
        // The floor keeps the FFT's rounding from scoring in silence next to a burst.
        float* const energy = d_work[0];
        std::transform(
            input, input + span(), energy, [](gr_complex z) { return power(z) + 1e-4F; });
        sum_windows(energy, span(), d_format.fft_size());
        for (int n = 0; n < count; n++)
            d_scores[n] /= std::max(energy[n], energy[n + d_format.prefix_samples()]);
    });
}

//! A short channel fits the window at several positions, and the middle one has most to
//! spare.
int training_search::middle_of_peak(int first) const
{
    const auto from = d_scores.begin() + first;
    const auto to = from + d_format.symbol_samples();
    const auto peak = std::max_element(from, to);
    const auto lower = [least = 0.97F * *peak](float value) { return value < least; };
    const auto start = std::find_if(std::make_reverse_iterator(peak),
                                    std::make_reverse_iterator(from),
                                    lower)
                           .base();
    const auto end = std::find_if(peak, to, lower);
    return static_cast<int>(start + (end - start - 1) / 2 - d_scores.begin());
}

std::vector<user_estimate> training_search::measure(const gr_complex* frame)
{
    d_fit.start(frame + d_format.prefix_samples());
    d_fit.finish();
    return d_fit.estimates();
}

} // namespace gr::ofdmidma
