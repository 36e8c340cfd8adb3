// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/row_kernels.h"

// The SIMD half of ramp_estimator.

namespace gr::ofdmidma {

constexpr int ramp_taps = 8;

//! An OFDM symbol's time from the middle of the frame.
inline float time_of(int ofdm_symbol, int ofdm_symbols)
{
    return static_cast<float>(2 * ofdm_symbol + 1 - ofdm_symbols) / 2;
}

struct ramp_cells {
    row_span span;
    const gr_complex* received;
    const float* precision;
    symbol_rows symbols;
    const float* variance; //!< Of the symbols.
    const gr_complex* phases;
    const gr_complex* response; //!< By column.
};

//! Sums with each cell weighted by the 0th, 1st or 2nd power of its time.
struct ramp_sums {
    gr_complex* energy[3];
    gr_complex* correlation[2];
};

//! Sums down each column. A cell counts the less for the variance of its symbol.
void sum_cells(const ramp_cells& cells, const ramp_sums& out);

/*!
 * \brief Solves the normal equations, whose blocks are Toeplitz.
 * \param sums  By tap. The taps and their slopes take the place of the correlations.
 * \param priors One over the power to expect of each of those two.
 */
void solve_taps(const ramp_sums& sums, const float (&priors)[2]);

} // namespace gr::ofdmidma
