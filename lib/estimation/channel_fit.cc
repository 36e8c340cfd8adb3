// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_fit.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include <volk/volk.h>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int steps_per_sample = 8;
constexpr int max_paths = 20;

// The evidence that a further path needs. Paths cluster, and few places are near the
// strongest one, so less will do there.
constexpr int cluster_steps = 4 * steps_per_sample;
constexpr float near_evidence = 3;
constexpr float far_evidence = 6.5F;

//! Pilots are far more precise than the rest, but two carriers cannot place a path.
constexpr float max_weight_over_median = 8;

} // namespace

channel_fit::channel_fit(const frame_format& format)
    : d_carriers(format.used_carriers()),
      d_fft_size(format.fft_size()),
      d_first_delay(-format.prefix_samples() / 2 * steps_per_sample),
      d_to_delay(1, d_fft_size * steps_per_sample, batched_fft::direction::inverse),
      d_turns(d_to_delay.input().size()),
      d_weights(d_carriers.size()),
      d_target(d_carriers.size()),
      d_basis(max_paths, static_cast<int>(d_carriers.size())),
      d_correlation(2 * format.prefix_samples() * steps_per_sample + 1),
      d_energy(d_correlation.size()),
      d_by_delay(d_correlation.size()),
      d_margins(d_correlation.size())
{
    const int size = static_cast<int>(d_turns.size());
    fill_rotation(1, -1.0 / size, size, d_turns.data());
}

const std::vector<channel_fit::path>&
channel_fit::fit(const gr_complex* measured, const float* precision, gr_complex* response)
{
    vectorized([&] {
        choose_weights(precision);
        for (size_t i = 0; i < d_carriers.size(); i++)
            d_target[i] = measured[wrap(d_carriers[i], d_fft_size)];
        std::copy_n(
            correlate(d_target.data()), d_correlation.size(), d_correlation.begin());
        std::fill(d_energy.begin(), d_energy.end(), d_total_weight);
        std::fill_n(response, d_fft_size, 0);

        d_paths.clear();
        for (int index = best_delay(); index >= 0; index = best_delay())
            add_path(index, response);
        keep_remainder(measured, precision, response);
    });
    return d_paths;
}

void channel_fit::choose_weights(const float* precision)
{
    const auto take = [&](float cap) {
        for (size_t i = 0; i < d_carriers.size(); i++)
            d_weights[i] = std::min(precision[wrap(d_carriers[i], d_fft_size)], cap);
    };
    take(INFINITY);
    const auto median = d_weights.begin() + static_cast<ptrdiff_t>(d_weights.size() / 2);
    std::nth_element(d_weights.begin(), median, d_weights.end());
    take(max_weight_over_median * *median);
    d_total_weight = std::accumulate(d_weights.begin(), d_weights.end(), 0.0F);
}

//! The weighted correlation of a response, by carrier, with a path at each delay.
const gr_complex* channel_fit::correlate(const gr_complex* response)
{
    const int size = d_to_delay.input().size();
    for (size_t i = 0; i < d_carriers.size(); i++)
        d_to_delay.input()[0][wrap(d_carriers[i], size)] = d_weights[i] * response[i];
    const gr_complex* circular = d_to_delay.execute().data();
    std::copy_n(circular + size + d_first_delay, -d_first_delay, d_by_delay.begin());
    std::copy_n(
        circular, d_by_delay.size() + d_first_delay, d_by_delay.begin() - d_first_delay);
    return d_by_delay.data();
}

//! The delay that explains the most, or -1 when none is worth a path.
int channel_fit::best_delay()
{
    if (d_paths.size() == max_paths)
        return -1;
    const int strongest =
        d_paths.empty()
            ? 0
            : static_cast<int>(d_paths[0].delay * steps_per_sample) - d_first_delay;
    const float near = d_paths.empty() ? 0 : near_evidence;
    const float far = d_paths.empty() ? 0 : far_evidence;
    // A delay that the basis almost spans is all rounding error.
    const float least_energy = 1e-3F * d_total_weight;
    const auto places = static_cast<int>(d_margins.size());
    for (int d = 0; d < places; d++) {
        const float margin = power(d_correlation[d]) / d_energy[d] -
                             (std::abs(d - strongest) <= cluster_steps ? near : far);
        d_margins[d] = d_energy[d] > least_energy && margin > 0 ? margin : 0;
    }
    uint32_t best = 0;
    volk_32f_index_max_32u(&best, d_margins.data(), places);
    return d_margins[best] > 0 ? static_cast<int>(best) : -1;
}

gr_complex channel_fit::inner(const gr_complex* a, const gr_complex* b) const
{
    // One sum for each lane lets the compiler use vectors without reordering any.
    constexpr size_t lanes = 4;
    gr_complex sums[lanes] = {};
    size_t i = 0;
    for (; i + lanes <= d_weights.size(); i += lanes)
        for (size_t lane = 0; lane < lanes; lane++)
            sums[lane] += d_weights[i + lane] * a[i + lane] * std::conj(b[i + lane]);
    for (; i < d_weights.size(); i++)
        sums[0] += d_weights[i] * a[i] * std::conj(b[i]);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

//! Adds what is new in a path at this delay to a basis of \p size shapes, and gives that.
const gr_complex* channel_fit::extend_basis(int index, int size)
{
    const int count = d_basis.columns();
    gr_complex* const shape = d_basis[size];
    for (int i = 0; i < count; i++)
        shape[i] = d_turns[wrap(d_carriers[i] * (index + d_first_delay),
                                static_cast<int>(d_turns.size()))];
    for (int earlier = 0; earlier < size; earlier++) {
        const gr_complex overlap = inner(shape, d_basis[earlier]);
        for (int i = 0; i < count; i++)
            shape[i] -= overlap * d_basis[earlier][i];
    }
    const float length = std::sqrt(inner(shape, shape).real());
    for (int i = 0; i < count; i++)
        shape[i] /= length;
    return shape;
}

std::vector<double>
channel_fit::shared_delays(const gr_complex* snapshots, int count, float noise)
{
    const auto places = static_cast<int>(d_energy.size());
    std::fill(d_weights.begin(), d_weights.end(), 1 / noise);
    d_total_weight = static_cast<float>(d_weights.size()) / noise;
    std::fill(d_energy.begin(), d_energy.end(), d_total_weight);
    grid<gr_complex> correlations(count, places);
    std::vector<float> explained(places);
    std::vector<double> delays;
    vectorized([&] {
        for (int m = 0; m < count; m++, snapshots += d_fft_size) {
            for (size_t i = 0; i < d_carriers.size(); i++)
                d_target[i] = snapshots[wrap(d_carriers[i], d_fft_size)];
            std::copy_n(correlate(d_target.data()), places, correlations[m]);
        }
        // Wrong decisions and the noise give every delay a share, which the median shows.
        for (int size = 0; size < max_paths; size++) {
            std::fill(explained.begin(), explained.end(), 0.0F);
            for (int m = 0; m < count; m++)
                for (int d = 0; d < places; d++)
                    explained[d] += power(correlations[m][d]);
            for (int d = 0; d < places; d++)
                explained[d] =
                    d_energy[d] > 0.02F * d_total_weight ? explained[d] / d_energy[d] : 0;
            const auto best = static_cast<int>(
                std::max_element(explained.begin(), explained.end()) - explained.begin());
            const float most = explained[best];
            std::nth_element(
                explained.begin(), explained.begin() + places / 2, explained.end());
            const auto values = static_cast<float>(count);
            const float usual = std::max(explained[places / 2] / (values - 0.3F), 1.0F);
            if (!(most > (size == 0 ? 0 : usual * (values + 4.5F * std::sqrt(values)))))
                break;

            delays.push_back(static_cast<double>(best + d_first_delay) /
                             steps_per_sample);
            const float length = std::sqrt(d_energy[best]);
            const gr_complex* const spread = correlate(extend_basis(best, size));
            for (int m = 0; m < count; m++) {
                const gr_complex gain = correlations[m][best] / length;
                for (int d = 0; d < places; d++)
                    correlations[m][d] -= gain * spread[d];
            }
            for (int d = 0; d < places; d++)
                d_energy[d] -= power(spread[d]);
        }
    });
    return delays;
}

void channel_fit::add_path(int index, gr_complex* response)
{
    const int count = d_basis.columns();
    const int delay = index + d_first_delay;
    const gr_complex* const shape = extend_basis(index, static_cast<int>(d_paths.size()));
    const gr_complex gain = inner(d_target.data(), shape);
    const gr_complex* const spread = correlate(shape);
    for (size_t d = 0; d < d_energy.size(); d++) {
        d_correlation[d] -= gain * spread[d];
        d_energy[d] -= power(spread[d]);
    }

    // The Wiener factor of a path whose power is taken from its own estimate.
    const float evidence = power(gain);
    const gr_complex shrunk = gain * (evidence / (evidence + 1));
    for (int i = 0; i < count; i++)
        response[wrap(d_carriers[i], d_fft_size)] += shrunk * shape[i];
    d_paths.push_back({ static_cast<double>(delay) / steps_per_sample, evidence });
}

void channel_fit::keep_remainder(const gr_complex* measured,
                                 const float* precision,
                                 gr_complex* response) const
{
    if (d_paths.empty())
        return;
    float excess = 0;
    for (size_t i = 0; i < d_carriers.size(); i++) {
        const int bin = wrap(d_carriers[i], d_fft_size);
        if (precision[bin] > 0)
            excess += d_weights[i] *
                      (power(measured[bin] - response[bin]) - 1 / precision[bin]);
    }
    // Each path brings the noise of one value, which precise carriers can still correct.
    const float variance =
        std::max(excess, static_cast<float>(d_paths.size())) / d_total_weight;
    for (const int carrier : d_carriers) {
        const int bin = wrap(carrier, d_fft_size);
        const float snr = variance * precision[bin];
        response[bin] += (measured[bin] - response[bin]) * (snr / (snr + 1));
    }
}

} // namespace gr::ofdmidma
