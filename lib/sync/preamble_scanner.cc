// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_scanner.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/training.h"
#include "sync/scan_kernels.h"

namespace gr::ofdmidma {
namespace {

constexpr int symbols_per_scan = 16;

//! Filters half a carrier spacing apart lose under 1.5 dB between them.
int filter_count(double max_cfo)
{
    return std::max(static_cast<int>(std::lround(4 * max_cfo)), 1);
}

//! One training symbol with its prefix, at a CFO, with unit energy.
void write_template(const frame_format& format, double cfo, gr_complex* out)
{
    const int size = format.fft_size();
    const std::vector<gr_complex> ofdm_symbol = training_window(format);

    float energy = 0;
    for (int n = 0; n < format.symbol_samples(); n++) {
        out[n] =
            ofdm_symbol[wrap(n - format.prefix_samples(), size)] * phasor(cfo * n / size);
        energy += power(out[n]);
    }
    for (int n = 0; n < format.symbol_samples(); n++)
        out[n] /= std::sqrt(energy);
}

} // namespace

preamble_scanner::preamble_scanner(const frame_format& format, double max_cfo)
    : d_symbol_samples(format.symbol_samples()),
      d_spectrum(
          1, symbols_per_scan * format.fft_size(), batched_fft::direction::forward),
      d_correlation(
          filter_count(max_cfo), input_samples(), batched_fft::direction::inverse),
      d_filters(filter_count(max_cfo), input_samples()),
      d_symbol_match(input_samples()),
      d_slot_match(input_samples() - slot_symbols * d_symbol_samples),

      d_cell_energy(input_samples() / cell_samples),
      d_scores(d_slot_match.size() / cell_samples),
      d_energy(d_scores)
{
    for (int h = 0; h < d_filters.rows(); h++) {
        write_template(
            format, (h - (d_filters.rows() - 1) / 2.0) / 2, d_spectrum.input().data());
        const gr_complex* spectrum = d_spectrum.execute().data();
        for (int k = 0; k < input_samples(); k++)
            d_filters[h][k] =
                std::conj(spectrum[k]) / static_cast<float>(input_samples());
    }
}

const std::vector<float>& preamble_scanner::scan(const gr_complex* samples)
{
    const int size = input_samples();
    gr_complex* const input = d_spectrum.input().data();
    normalize(samples, size, input);
    const gr_complex* spectrum = d_spectrum.execute().data();
    filter_spectrum(spectrum, d_filters, d_correlation.input());
    match_slots(d_correlation.execute(),
                d_symbol_samples,
                d_symbol_match.data(),
                d_slot_match.data(),
                d_scores);
    sum_cell_powers(input, d_cell_energy);

    // Without a floor, the FFT's rounding would score in silence next to a burst.
    const float floor = 1e-7F * static_cast<float>(size);
    const int cells_under_filter = slot_symbols * d_symbol_samples / cell_samples + 1;
    std::fill(d_energy.begin(), d_energy.end(), floor);
    for (int offset = 0; offset < cells_under_filter; offset++)
        for (size_t cell = 0; cell < d_scores.size(); cell++)
            d_energy[cell] += d_cell_energy[cell + offset];
    for (size_t cell = 0; cell < d_scores.size(); cell++)
        d_scores[cell] *=
            static_cast<float>(cells_under_filter * cell_samples) / d_energy[cell];
    return d_scores;
}

int preamble_scanner::peak_in(int cell) const
{
    const auto first = d_slot_match.begin() + static_cast<ptrdiff_t>(cell) * cell_samples;
    return static_cast<int>(std::max_element(first, first + cell_samples) -
                            d_slot_match.begin());
}

} // namespace gr::ofdmidma
