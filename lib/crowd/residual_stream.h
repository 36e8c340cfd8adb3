// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_history.h"
#include "sync/stream_piece.h"
#include <deque>

namespace gr::ofdmidma {

/*!
 * \brief The recent part of a stream, less the frames that have been cancelled in it.
 *
 * It also keeps the power of each cell, which is one OFDM symbol long. Cell c begins at
 * sample c times that length, whatever frames there are.
 */
class residual_stream
{
public:
    //! A waveform may reach this far beyond the samples that have come.
    static constexpr int slack = 512;

    residual_stream(int antennas, int cell_samples);

    //! Forgets the stream. The samples from \p first on will be appended.
    void restart(int64_t first);
    //! Takes the part of a piece that is new, without its DC.
    void append(const stream_piece& piece);
    void append_zeros(int count);
    void forget_before(int64_t index);

    int antennas() const { return static_cast<int>(d_antennas.size()); }
    int64_t first() const { return d_first_cell * d_cell_samples; }
    //! Of the last whole cell.
    int64_t end() const
    {
        return first() + static_cast<int64_t>(d_powers.size()) * d_cell_samples;
    }
    //! Of what has been appended.
    int64_t appended() const { return d_antennas[0].end() - slack; }
    const gr_complex* at(int antenna, int64_t index) const
    {
        return d_antennas[antenna].at(index);
    }

    //! Adds \p sign times a waveform, which has \p count samples for each antenna in
    //! turn.
    void add(int64_t index, int count, const gr_complex* waveform, float sign);

    //! The mean power at an antenna, in each of \p count cells from the nearest to \p
    //! index on.
    const float* powers(int64_t index) const
    {
        return &d_powers[cell_of(index + d_cell_samples / 2)];
    }
    float mean_power(int64_t index, int cells) const;
    //! For sums over those cells: large where there is little interference, and 1 on
    //! average.
    std::vector<float> weights(int64_t index, int cells) const;

private:
    size_t cell_of(int64_t index) const { return (index - first()) / d_cell_samples; }
    gr_complex* extend(sample_history& history, int count) const;
    void measure(size_t first_cell, size_t end_cell);

    int d_cell_samples;
    std::vector<sample_history> d_antennas;
    std::vector<gr_complex> d_dc; //!< By antenna.
    int64_t d_first_cell = 0;
    std::vector<float> d_powers;
};

} // namespace gr::ofdmidma
