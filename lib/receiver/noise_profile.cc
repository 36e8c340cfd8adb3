// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/noise_profile.h"
#include "dsp/math.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr int neighbours = 2;

//! How far the doubtful power may be off, as a share, while the channel is rough.
constexpr float model_error = 0.1F;

float shrink(float value, float by)
{
    return std::copysign(std::max(std::abs(value) - by, 0.0F), value);
}

} // namespace

noise_profile::noise_profile(const frame_format& format, int user)
    : d_bins(bins_of(format.data_carriers(user), format.fft_size())),
      d_pilot_bins(bins_of(format.pilot_carriers(user), format.fft_size())),
      d_relative_error(1 / std::sqrt(static_cast<float>(format.data_blocks()))),
      d_unleaked(format.fft_size()),
      d_precision(format.fft_size())
{
}

void noise_profile::set(float noise, const float* leaked)
{
    d_mean = noise;
    for (const int bin : d_bins)
        d_precision[bin] = 1 / (noise + leaked[bin]);
}

void noise_profile::set_white(float noise)
{
    d_mean = noise;
    for (const int bin : d_bins)
        d_precision[bin] = 1 / noise;
}

void noise_profile::update(const float* measured,
                           const float* doubtful,
                           const float* leaked)
{
    float* const residual = d_unleaked.data();
    for (size_t bin = 0; bin < d_unleaked.size(); bin++)
        residual[bin] = std::max(measured[bin] - leaked[bin], model_error * leaked[bin]);
    const int count = static_cast<int>(d_bins.size());
    const auto mean_of = [&](const float* values, int first, int last) {
        float sum = 0;
        for (int i = first; i <= last; i++)
            sum += values[d_bins[i]];
        return sum / static_cast<float>(last - first + 1);
    };
    const float mean_doubtful = mean_of(doubtful, 0, count - 1);
    const float mean_residual = mean_of(residual, 0, count - 1);
    // No symbol is in doubt on the pilots, so a rough channel cannot mislead there.
    float on_pilots = d_pilot_bins.empty() ? 0 : mean_residual;
    for (const int bin : d_pilot_bins)
        on_pilots = std::min(on_pilots, residual[bin]);
    const float beyond_pilots = mean_residual - mean_doubtful - on_pilots;
    d_mean =
        d_pilot_bins.empty()
            ? std::max(beyond_pilots, model_error * mean_doubtful)
            : on_pilots + std::max(beyond_pilots - model_error * mean_doubtful, 0.0F);
    const float least_share = d_pilot_bins.empty() ? model_error : model_error / 4;

    for (int i = 0; i < count; i++) {
        const int first = std::max(i - neighbours, 0);
        const int last = std::min(i + neighbours, count - 1);
        const float near_residual = mean_of(residual, first, last);
        const float near_doubtful = mean_of(doubtful, first, last);
        const float near_error =
            d_relative_error * near_residual + 2 * model_error * near_doubtful;
        float noise = d_mean + shrink(near_residual - near_doubtful - d_mean, near_error);

        const int bin = d_bins[i];
        const float error = d_relative_error * noise + model_error * doubtful[bin];
        noise += std::max(residual[bin] - doubtful[bin] - noise - 5 * error, 0.0F);
        d_precision[bin] =
            1 / (leaked[bin] + std::max({ noise,
                                          std::min(on_pilots, near_residual),
                                          least_share * doubtful[bin],
                                          0.01F * residual[bin] }));
    }
}

} // namespace gr::ofdmidma
