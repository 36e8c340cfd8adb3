// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/preamble/pilot_meter.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <volk/volk.h>

namespace gr::ofdmidma {

pilot_meter::pilot_meter(const frame_format& format,
                         int ofdm_symbols,
                         const receiver_options& options)
    : d_format(format),
      d_max_cfo(options.max_cfo),
      d_antennas(options.antennas),
      d_spectra(d_antennas * ofdm_symbols,
                2 * format.fft_size(),
                batched_fft::direction::forward),
      d_periodogram(ofdm_symbols),
      d_share(d_antennas * static_cast<int>(format.pilot_carriers(0).size()),
              d_periodogram.bins()),
      d_total_share(d_periodogram.bins())
{
}

std::vector<pilot_line> pilot_meter::measure(const gr_complex* window, ptrdiff_t stride)
{
    const int size = d_format.fft_size();
    for (int first = 0; first < d_spectra.input().rows();
         first += ofdm_symbols(), window += stride) {
        for (int m = 0; m < ofdm_symbols(); m++)
            std::copy_n(window + ptrdiff_t{ m } * d_format.symbol_samples(),
                        size,
                        d_spectra.input()[first + m]);
        for (const int m : d_bursts.find({ ofdm_symbols(), size },
                                         d_spectra.input()[first],
                                         d_spectra.input().columns()))
            std::fill_n(d_spectra.input()[first + m], size, 0);
    }
    d_spectra.execute();

    std::vector<pilot_line> lines(d_format.users());
    for (int user = 0; user < d_format.users(); user++) {
        const std::vector<int>& pilots = d_format.pilot_carriers(user);
        const auto reach = static_cast<int>(std::lround(2 * d_max_cfo));
        for (int half_bins = -reach; half_bins <= reach; half_bins++) {
            const pilot_line line = line_near(pilots, half_bins);
            if (line.evidence > lines[user].evidence)
                lines[user] = line;
        }
    }
    return lines;
}

//! The best line among the CFOs that are nearest to this many half carrier spacings.
pilot_line pilot_meter::line_near(const std::vector<int>& pilots, int half_bins)
{
    return vectorized([&] {
        const int bins = d_periodogram.bins();
        const auto count = static_cast<float>(ofdm_symbols());
        std::vector<float> energy(d_share.rows(), 1e-20F);
        std::fill(d_total_share.begin(), d_total_share.end(), 0.0F);
        for (int p = 0; p < d_share.rows(); p++) {
            const int column = wrap(2 * pilots[p / d_antennas] + half_bins,
                                    d_spectra.output().columns());
            for (int m = 0, row = p % d_antennas * ofdm_symbols(); m < ofdm_symbols();
                 m++, row++) {
                d_periodogram.sequence()[m] = d_spectra.output()[row][column];
                energy[p] += power(d_spectra.output()[row][column]);
            }
            volk_32f_s32f_multiply_32f(
                d_share[p], d_periodogram.compute(), 1 / (count * energy[p]), bins);
            volk_32f_x2_add_32f(
                d_total_share.data(), d_total_share.data(), d_share[p], bins);
        }

        const double turns = turns_per_symbol(d_format);
        const double frequency =
            d_periodogram
                .peak(d_total_share.data(),
                      turns * std::max(half_bins / 2.0 - 0.25, -d_max_cfo),
                      turns * std::min(half_bins / 2.0 + 0.25, d_max_cfo))
                .frequency;
        pilot_line line;
        line.cfo = frequency / turns;
        const int bin = wrap(static_cast<int>(std::lround(frequency * bins)), bins);
        const auto per_value = 1 / (count * static_cast<float>(d_share.rows()) *
                                    static_cast<float>(d_format.fft_size()));
        for (int p = 0; p < d_share.rows(); p++) {
            const float share = std::min(d_share[p][bin], 0.9999F);
            line.evidence -= (count - 1) * std::log1p(-share);
            line.power += share * energy[p] * per_value;
            line.noise += (1 - share) * energy[p] * per_value;
        }
        // What noise adds at each further antenna.
        line.evidence -= static_cast<float>((d_antennas - 1) * pilots.size());
        return line;
    });
}

} // namespace gr::ofdmidma
