// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/residual_stream.h"
#include "dsp/row_kernels.h"
#include "dsp/vectorized.h"
#include <Eigen/Core>
#include <numeric>

namespace gr::ofdmidma {

residual_stream::residual_stream(int antennas, int cell_samples)
    : d_cell_samples(cell_samples),
      d_antennas(antennas, sample_history(0)),
      d_dc(antennas)
{
}

void residual_stream::restart(int64_t first)
{
    d_first_cell = (first - (first < 0 ? d_cell_samples - 1 : 0)) / d_cell_samples;
    d_powers.clear();
    for (sample_history& history : d_antennas) {
        history.restart(this->first());
        extend(history, slack);
    }
    std::fill(d_dc.begin(), d_dc.end(), 0);
    append_zeros(static_cast<int>(first - this->first()));
}

void residual_stream::append(const stream_piece& piece)
{
    const auto count = static_cast<int>(piece.end() - appended());
    if (count <= 0)
        return;
    for (int a = 0; a < antennas(); a++) {
        const gr_complex* const all = piece.samples + ptrdiff_t{ a } * piece.count;
        // The mean of a few samples is mostly signal.
        if (piece.count >= 16 * d_cell_samples)
            d_dc[a] = Eigen::VectorXcf::Map(all, piece.count).mean();
        Eigen::ArrayXcf::Map(extend(d_antennas[a], count) - slack, count) +=
            Eigen::ArrayXcf::Map(all + piece.count - count, count) - d_dc[a];
    }
    measure(d_powers.size(), cell_of(appended()));
}

void residual_stream::append_zeros(int count)
{
    for (sample_history& history : d_antennas)
        extend(history, count);
    measure(d_powers.size(), cell_of(appended()));
}

gr_complex* residual_stream::extend(sample_history& history, int count) const
{
    gr_complex* const more = history.extend(count, first());
    std::fill_n(more, count, 0);
    return more;
}

void residual_stream::forget_before(int64_t index)
{
    const auto cells = static_cast<ptrdiff_t>(cell_of(std::clamp(index, first(), end())));
    d_powers.erase(d_powers.begin(), d_powers.begin() + cells);
    d_first_cell += cells;
}

void residual_stream::add(int64_t index,
                          int count,
                          const gr_complex* waveform,
                          float sign)
{
    for (sample_history& history : d_antennas) {
        vectorized([=, out = history.at(index)] {
            for (int n = 0; n < count; n++)
                out[n] += sign * waveform[n];
        });
        waveform += count;
    }
    measure(std::min(cell_of(index), d_powers.size()),
            std::min(cell_of(index + count) + 1, d_powers.size()));
}

void residual_stream::measure(size_t first_cell, size_t end_cell)
{
    d_powers.resize(std::max(d_powers.size(), end_cell));
    const auto count = static_cast<int>(end_cell - first_cell);
    std::vector<float> energies(count);
    auto powers = Eigen::VectorXf::Map(d_powers.data() + first_cell, count).setZero();
    for (int a = 0; a < antennas(); a++) {
        row_energies({ count, d_cell_samples },
                     at(a, first() + static_cast<int64_t>(first_cell) * d_cell_samples),
                     d_cell_samples,
                     energies.data());
        powers +=
            Eigen::VectorXf::Map(energies.data(), count) / (d_cell_samples * antennas());
    }
}

float residual_stream::mean_power(int64_t index, int cells) const
{
    return std::accumulate(powers(index), powers(index) + cells, 0.0F) /
           static_cast<float>(cells);
}

std::vector<float> residual_stream::weights(int64_t index, int cells) const
{
    const float mean = mean_power(index, cells) + 1e-30F;
    const float* const power = powers(index);
    std::vector<float> all(cells);
    for (int c = 0; c < cells; c++) {
        const float near =
            (power[std::max(c - 1, 0)] + power[c] + power[std::min(c + 1, cells - 1)]) /
            3;
        // Silence is a gap in the stream, and tells nothing.
        all[c] = power[c] > 0 ? 1 / (near / mean + 0.02F) : 0;
    }
    auto scaled = Eigen::VectorXf::Map(all.data(), cells);
    scaled /= scaled.mean() + 1e-30F;
    return all;
}

} // namespace gr::ofdmidma
