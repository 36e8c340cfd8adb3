// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/noise.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr int neighbours = 2;
constexpr int leakage_reach = 12;

//! How far the uncertain power may be off, as a share, while the channel is rough.
constexpr float model_error = 0.1F;

float shrink(float value, float by)
{
    return std::copysign(std::max(std::abs(value) - by, 0.0F), value);
}

//! By FFT bin, the power of the symbols' errors, which the demapper deals with itself.
std::vector<float> uncertain_power(const frame_format& format,
                                   const user_view& own,
                                   const std::vector<user_view>& others)
{
    std::vector<float> uncertain(format.fft_size());
    const auto add = [&](const user_view& user) {
        const float coupling =
            cfo_coupling(user.channel->cfo - own.channel->cfo, format.fft_size());
        const float share = coupling * coupling * user.variance;
        const gr_complex* const response = user.channel->middle_response();
        for (size_t bin = 0; bin < uncertain.size(); bin++)
            uncertain[bin] += share * power(response[bin]);
    };
    add(own);
    if (!format.disjoint())
        std::for_each(others.begin(), others.end(), add);
    return uncertain;
}

} // namespace

std::vector<float> residual_power(const frame_format& format,
                                  const grid<gr_complex>& spectrum,
                                  const symbol_grid& symbols,
                                  const channel_state& channel)
{
    const int size = format.fft_size();
    // The floor keeps a noiseless frame, which has unit power, from dividing by 0.
    std::vector<float> residual(size, 1e-5F);
    const float share = 1 / static_cast<float>(format.data_symbols());
    vectorized([&] {
        for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++) {
            const gr_complex* const response = channel.response(m);
            const gr_complex* const received = spectrum[m];
            const gr_complex phase = channel.phases[m];
            const symbol_rows means = symbols[m];
            for (int bin = 0; bin < size; bin++) {
                const gr_complex mean(means.re[bin],
                                      means.im != nullptr ? means.im[bin] : 0);
                residual[bin] +=
                    share * power(received[bin] - phase * response[bin] * mean);
            }
        }
    });
    return residual;
}

std::vector<float>
leaked_power(const frame_format& format, double cfo, const std::vector<user_view>& others)
{
    const int size = format.fft_size();
    std::vector<float> leaked(size);
    for (const user_view& other : others) {
        if (other.variance == 0)
            continue;
        // Twice over, so that a shifted read needs no wrapping.
        std::vector<float> uncertain(2L * size);
        const gr_complex* const response = other.channel->middle_response();
        for (const int carrier : format.data_carriers(other.user)) {
            const int bin = wrap(carrier, size);
            uncertain[bin] = uncertain[size + bin] =
                other.variance * power(response[bin]);
        }
        for (int above = -leakage_reach; above <= leakage_reach; above++) {
            const float coupling =
                above == 0 ? 0 : cfo_coupling(other.channel->cfo - cfo + above, size);
            const float* const source = &uncertain[wrap(above, size)];
            for (int bin = 0; bin < size; bin++)
                leaked[bin] += coupling * coupling * source[bin];
        }
    }
    return leaked;
}

carrier_noise
white_noise(const frame_format& format, int user, float variance, const float* leaked)
{
    carrier_noise noise{ variance, std::vector<float>(format.fft_size()) };
    for (const int carrier : format.data_carriers(user)) {
        const int bin = wrap(carrier, format.fft_size());
        noise.precision[bin] = 1 / (variance + (leaked != nullptr ? leaked[bin] : 0));
    }
    return noise;
}

carrier_noise estimate_noise(const frame_format& format,
                             const user_view& own,
                             const std::vector<user_view>& others)
{
    const int size = format.fft_size();
    const std::vector<int> bins = bins_of(format.data_carriers(own.user), size);
    const std::vector<int>& pilots = format.pilot_carriers(own.user);
    const std::vector<float> uncertain = uncertain_power(format, own, others);
    const std::vector<float> leaked = leaked_power(format, own.channel->cfo, others);
    // Of one carrier's residual.
    const float relative_error = 1 / std::sqrt(static_cast<float>(format.data_symbols()));
    carrier_noise found{ 0, std::vector<float>(size) };

    std::vector<float> residual = own.channel->residual;
    for (int bin = 0; bin < size; bin++)
        residual[bin] = std::max(residual[bin] - leaked[bin], model_error * leaked[bin]);

    const int count = static_cast<int>(bins.size());
    const auto mean_of = [&](const std::vector<float>& values, int first, int last) {
        float sum = 0;
        for (int i = first; i <= last; i++)
            sum += values[bins[i]];
        return sum / static_cast<float>(last - first + 1);
    };
    const float mean_uncertain = mean_of(uncertain, 0, count - 1);
    const float mean_residual = mean_of(residual, 0, count - 1);
    // No symbol is uncertain on the pilots, so a rough channel cannot mislead there.
    float on_pilots = pilots.empty() ? 0 : mean_residual;
    for (const int carrier : pilots)
        on_pilots = std::min(on_pilots, residual[wrap(carrier, size)]);
    const float beyond_pilots = mean_residual - mean_uncertain - on_pilots;
    found.mean =
        pilots.empty()
            ? std::max(beyond_pilots, model_error * mean_uncertain)
            : on_pilots + std::max(beyond_pilots - model_error * mean_uncertain, 0.0F);
    const float least_share = pilots.empty() ? model_error : model_error / 4;

    for (int i = 0; i < count; i++) {
        const int first = std::max(i - neighbours, 0);
        const int last = std::min(i + neighbours, count - 1);
        const float near_residual = mean_of(residual, first, last);
        const float near_uncertain = mean_of(uncertain, first, last);
        const float near_error =
            relative_error * near_residual + 2 * model_error * near_uncertain;
        float noise =
            found.mean + shrink(near_residual - near_uncertain - found.mean, near_error);

        const int bin = bins[i];
        const float error = relative_error * noise + model_error * uncertain[bin];
        noise += std::max(residual[bin] - uncertain[bin] - noise - 5 * error, 0.0F);
        found.precision[bin] =
            1 / (leaked[bin] + std::max({ noise,
                                          std::min(on_pilots, near_residual),
                                          least_share * uncertain[bin],
                                          0.01F * residual[bin] }));
    }
    return found;
}

} // namespace gr::ofdmidma
