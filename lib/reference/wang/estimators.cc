// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/wang/estimators.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {

double cfo_from_preamble(const frame_format& format,
                         int user,
                         const grid<gr_complex>& spectrum,
                         double coarse_cfo)
{
    const int slot = training_range(format, user).first;
    gr_complex turn = 0;
    for (const int bin : bins_of(format.used_carriers(), format.fft_size()))
        turn += spectrum[slot + 1][bin] * std::conj(spectrum[slot][bin]);
    const double turns = turns_per_symbol(format);
    return coarse_cfo + std::arg(turn * phasor(-coarse_cfo * turns)) / two_pi / turns;
}

channel_state channel_from_preamble(const frame_format& format,
                                    int user,
                                    const grid<gr_complex>& spectrum,
                                    double cfo)
{
    channel_state channel = steady_channel(format, cfo, format.fft_size());
    const aligned_vector<float> training = training_symbol(format, user);
    const auto [slot, count] = training_range(format, user);
    for (int m = slot; m < slot + count; m++)
        for (int bin = 0; bin < format.fft_size(); bin++)
            channel.responses[0][bin] += spectrum[m][bin] * std::conj(channel.phases[m]) *
                                         (training[bin] / static_cast<float>(count));
    return channel;
}

std::vector<gr_complex> phases_from_pilots(const frame_format& format,
                                           int user,
                                           const grid<gr_complex>& spectrum,
                                           const channel_state& channel)
{
    std::vector<gr_complex> phases = channel.phases;
    const std::vector<int> pilots =
        bins_of(format.pilot_carriers(user), format.fft_size());
    for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++) {
        gr_complex sum = 0;
        for (const int bin : pilots)
            sum += spectrum[m][bin] * std::conj(channel.responses[0][bin]);
        phases[m] = unit(sum);
    }
    return phases;
}

float pooled_noise(const frame_format& format,
                   int user,
                   const grid<gr_complex>& spectrum,
                   const channel_state& channel)
{
    std::vector<float> by_bin(format.fft_size());
    column_energies({ format.data_symbols(), format.fft_size() },
                    spectrum[format.preamble_symbols()],
                    by_bin.data());
    const std::vector<int> bins = bins_of(format.data_carriers(user), format.fft_size());
    float received = 0;
    for (const int bin : bins)
        received += by_bin[bin] / static_cast<float>(format.data_symbols() * bins.size());
    return std::max(received - signal_power(format, user, channel),
                    0.02F * received + 1e-10F);
}

std::vector<gr_complex> phases_from_symbols(const grid<gr_complex>& spectrum,
                                            const symbol_grid& symbols,
                                            const gr_complex* response)
{
    std::vector<gr_complex> phases(spectrum.rows());
    correlate_rows({ spectrum.rows(), spectrum.columns() },
                   spectrum.data(),
                   symbols[0],
                   response,
                   phases.data());
    std::transform(phases.begin(), phases.end(), phases.begin(), unit);
    return phases;
}

grid<gr_complex> response_from_symbols(const frame_format& format,
                                       const grid<gr_complex>& spectrum,
                                       const symbol_grid& symbols,
                                       const std::vector<gr_complex>& phases)
{
    const int size = format.fft_size();
    const float least_power =
        (format.bits_per_symbol() == 4 ? 2 * qam_step * qam_step : 1) / 4;
    const std::vector<float> zeros(size);
    grid<gr_complex> response(1, size);
    std::vector<float> counts(size);
    vectorized([&, sums = response[0], counts = counts.data()] {
        for (int m = 0; m < spectrum.rows(); m++) {
            const gr_complex turn_back = std::conj(phases[m]);
            const gr_complex* const received = spectrum[m];
            const float* const re = symbols[m].re;
            const float* const im =
                symbols[m].im != nullptr ? symbols[m].im : zeros.data();
#pragma GCC ivdep
            for (int bin = 0; bin < size; bin++) {
                const gr_complex mean(re[bin], im[bin]);
                const float used = power(mean) >= least_power ? 1 : 0;
                sums[bin] += received[bin] * turn_back * std::conj(mean) *
                             (used / (power(mean) + 1 - used));
                counts[bin] += used;
            }
        }
    });
    for (int bin = 0; bin < size; bin++)
        response[0][bin] /= std::max(counts[bin], 1.0F);
    return response;
}

} // namespace gr::ofdmidma
