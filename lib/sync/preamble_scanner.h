// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief The first stage of detection: a matched filter for two training symbols in a
 * row.
 *
 * It scores every position of a stretch of the stream and keeps the best in each cell.
 * The score is relative to the energy under the filter, so it ignores the signal's
 * level: noise gives about 2, and a clean slot gives nearly its length in samples.
 */
class preamble_scanner
{
public:
    static constexpr int cell_samples = 16;

    preamble_scanner(const frame_format& format, double max_cfo);

    //! How many samples scan() reads.
    int input_samples() const { return d_spectrum.output().size(); }

    //! How many of them it scores.
    int scored_samples() const { return static_cast<int>(d_slot_match.size()); }

    //! The score of each cell that the samples cover in full.
    const std::vector<float>& scan(const gr_complex* samples);

    float score(int cell) const { return d_scores[cell]; }
    //! The best position in a cell of the last scan, counted from its first sample.
    int peak_in(int cell) const;

private:
    int d_symbol_samples;
    batched_fft d_spectrum;
    batched_fft d_correlation;
    grid<gr_complex> d_filters;
    aligned_vector<float> d_symbol_match;
    aligned_vector<float> d_slot_match;
    std::vector<float> d_cell_energy;
    std::vector<float> d_scores;
    std::vector<float> d_energy; //!< Under the filter, by cell.
};

} // namespace gr::ofdmidma
