// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/fading_pilots.h"
#include "dsp/math.h"
#include "frame/cfo.h"

namespace gr::ofdmidma {

float fading_evidence(const frame_format& format,
                      int user,
                      const grid<gr_complex>& spectrum)
{
    // Phase noise and drift leave the power alone, and noise does not carry over between
    // OFDM symbols.
    constexpr int spans[2] = { 3, 24 };
    const int count = format.data_symbols();
    float evidence[2] = {};
    std::vector<float> sums(count + 1);
    for (const int carrier : format.pilot_carriers(user)) {
        for (int m = 0; m < count; m++)
            sums[m + 1] = sums[m] + power(spectrum[format.preamble_symbols() + m]
                                                  [wrap(carrier, format.fft_size())]);
        const float mean = sums[count] / static_cast<float>(count);
        float products[2] = {};
        float squares = 1e-20F;
        for (int m = 0; m < count; m++) {
            const float excess = sums[m + 1] - sums[m] - mean;
            squares += excess * excess;
            for (int i = 0; i < 2; i++) {
                const int before = std::min(spans[i], m);
                products[i] += excess * (sums[m] - sums[m - before] -
                                         mean * static_cast<float>(before));
            }
        }
        for (int i = 0; i < 2; i++)
            evidence[i] +=
                products[i] / squares *
                std::sqrt(static_cast<float>(count) / static_cast<float>(2 * spans[i]));
    }
    return std::max(evidence[0], evidence[1]);
}

pilot_levels measure_pilots(const frame_format& format,
                            int user,
                            const grid<gr_complex>& spectrum,
                            const std::vector<gr_complex>& phases)
{
    const int first = format.preamble_symbols();
    const auto count = static_cast<float>(2 * format.data_symbols());
    float total = 0;
    float noise = 1e-5F;
    for (const int bin : bins_of(format.pilot_carriers(user), format.fft_size())) {
        const auto pilot = [&](int m) { return spectrum[m][bin] * std::conj(phases[m]); };
        for (int m = first; m < format.frame_symbols(); m++) {
            total += power(pilot(m)) / count;
            if (m >= first + 2)
                noise +=
                    power(pilot(m) - 2.0F * pilot(m - 1) + pilot(m - 2)) / (6 * count);
        }
    }
    return { std::max(total - noise, total / 10), noise };
}

double centre_of_pilots(const frame_format& format,
                        int user,
                        const grid<gr_complex>& spectrum,
                        double cfo)
{
    float least_likeness = 0;
    for (int lag = 1; lag <= std::min(16, format.data_symbols() / 2); lag *= 2) {
        gr_complex sum = 0;
        for (const int carrier : format.pilot_carriers(user)) {
            const int bin = wrap(carrier, format.fft_size());
            for (int m = format.preamble_symbols() + lag; m < format.frame_symbols(); m++)
                sum += spectrum[m][bin] * std::conj(spectrum[m - lag][bin]);
        }
        if (std::abs(sum) < least_likeness)
            break;
        least_likeness = std::max(least_likeness, 0.6F * std::abs(sum));
        const double turns = lag * turns_per_symbol(format);
        cfo += std::arg(sum * phasor(-cfo * turns)) / (two_pi * turns);
    }
    return cfo;
}

} // namespace gr::ofdmidma
