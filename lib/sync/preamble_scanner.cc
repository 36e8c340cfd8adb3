// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_scanner.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/training.h"
#include <volk/volk.h>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int blocks_per_scan = 16;

//! Filters half a carrier spacing apart lose under 1.5 dB between them.
int filter_count(double max_cfo)
{
    return std::max(static_cast<int>(std::lround(4 * max_cfo)), 1);
}

//! One training block with its prefix, at a CFO, with unit energy.
void write_template(const frame_format& format, double cfo, gr_complex* out)
{
    const int size = format.fft_size();
    const aligned_vector<float> training = training_symbol(format);
    batched_fft ifft(1, size, batched_fft::direction::inverse);
    std::copy(training.begin(), training.end(), ifft.input().data());
    const gr_complex* block = ifft.execute().data();

    float energy = 0;
    for (int n = 0; n < format.block_samples(); n++) {
        out[n] = block[wrap(n - format.prefix_samples(), size)] * phasor(cfo * n / size);
        energy += power(out[n]);
    }
    for (int n = 0; n < format.block_samples(); n++)
        out[n] /= std::sqrt(energy);
}

//! Folds a cell in halves, which vectorizes where a running total would not.
template <typename Combine>
float reduce_cell(const float* cell, Combine combine)
{
    float folded[4];
    for (int i = 0; i < 4; i++)
        folded[i] =
            combine(combine(cell[i], cell[i + 4]), combine(cell[i + 8], cell[i + 12]));
    return combine(combine(folded[0], folded[2]), combine(folded[1], folded[3]));
}

} // namespace

preamble_scanner::preamble_scanner(const frame_format& format, double max_cfo)
    : d_block_samples(format.block_samples()),
      d_spectrum(1, blocks_per_scan * format.fft_size(), batched_fft::direction::forward),
      d_correlation(
          filter_count(max_cfo), input_samples(), batched_fft::direction::inverse),
      d_filters(filter_count(max_cfo), input_samples()),
      d_block_match(filter_count(max_cfo), input_samples()),
      d_slot_match(input_samples() - slot_blocks * d_block_samples),
      d_power(input_samples()),
      d_cell_energy(input_samples() / cell_samples),
      d_scores(d_slot_match.size() / cell_samples)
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
    remove_dc(samples, size, input);
    const gr_complex* spectrum = d_spectrum.execute().data();
    for (int h = 0; h < d_filters.rows(); h++)
        volk_32fc_x2_multiply_32fc(
            d_correlation.input()[h], spectrum, d_filters[h], size);
    volk_32fc_magnitude_squared_32f(
        d_block_match.data(), d_correlation.execute().data(), d_block_match.size());

    std::fill(d_slot_match.begin(), d_slot_match.end(), 0.0F);
    for (int h = 0; h < d_filters.rows(); h++) {
        const float* const first = d_block_match[h];
        const float* const second = first + d_block_samples;
        for (size_t n = 0; n < d_slot_match.size(); n++)
            d_slot_match[n] = std::max(d_slot_match[n], first[n] + second[n]);
    }

    volk_32fc_magnitude_squared_32f(d_power.data(), input, size);
    for (size_t cell = 0; cell < d_cell_energy.size(); cell++)
        d_cell_energy[cell] = reduce_cell(&d_power[cell * cell_samples], std::plus<>());

    // Without a floor, the FFT's rounding would score in silence next to a burst.
    const float floor =
        1e-7F * std::accumulate(d_cell_energy.begin(), d_cell_energy.end(), 1e-28F);
    const int cells_under_filter = slot_blocks * d_block_samples / cell_samples + 1;
    for (size_t cell = 0; cell < d_scores.size(); cell++) {
        const float* const energies = &d_cell_energy[cell];
        const float energy =
            std::accumulate(energies, energies + cells_under_filter, floor);
        const float match = reduce_cell(&d_slot_match[cell * cell_samples],
                                        [](float a, float b) { return std::max(a, b); });
        d_scores[cell] =
            match * static_cast<float>(cells_under_filter * cell_samples) / energy;
    }
    return d_scores;
}

int preamble_scanner::peak_in(int cell) const
{
    const auto first = d_slot_match.begin() + static_cast<ptrdiff_t>(cell) * cell_samples;
    return static_cast<int>(std::max_element(first, first + cell_samples) -
                            d_slot_match.begin());
}

} // namespace gr::ofdmidma
