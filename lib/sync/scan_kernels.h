// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>

// The SIMD half of preamble_scanner. A cell has 16 samples.

namespace gr::ofdmidma {

void filter_spectrum(const gr_complex* spectrum,
                     const grid<gr_complex>& filters,
                     grid<gr_complex>& out);

/*!
 * \brief Adds each correlation's power to that of one OFDM symbol later, and keeps the
 * best filter's. \param by_cell Gets the highest in each cell, and its size says how many
 * cells there are.
 */
void match_slots(const grid<gr_complex>& correlations,
                 int symbol_samples,
                 float* scratch,
                 float* matches,
                 std::vector<float>& by_cell);

void sum_cell_powers(const gr_complex* samples, std::vector<float>& by_cell);

} // namespace gr::ofdmidma
