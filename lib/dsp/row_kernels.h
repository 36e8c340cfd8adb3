// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstddef>

// SIMD passes over the rows of a frame. Rows are a multiple of 16 columns long.

namespace gr::ofdmidma {

//! A run of rows in grids that all have the same number of columns.
struct row_span {
    int rows;
    int columns;
};

//! Rows of samples, and what to multiply each column by.
struct weighted_rows {
    const gr_complex* first_row;
    ptrdiff_t stride;
    const gr_complex* weights;
};

//! Rows of symbols, whose imaginary parts are null if all are real.
struct symbol_rows {
    const float* re;
    const float* im = nullptr;
};

//! out[m][k] = sum over the terms of rows[m][k] weights[k]
void mix_rows(row_span span, const weighted_rows* terms, int term_count, gr_complex* out);

//! out[m][k] = symbols[m][k] row_gain[m] column_gain[k]
void apply_gains(row_span span,
                 symbol_rows symbols,
                 const gr_complex* row_gain,
                 const gr_complex* column_gain,
                 gr_complex* out);

//! out[m] = sum over k of received[m][k] conj(symbols[m][k] weights[k])
void correlate_rows(row_span span,
                    const gr_complex* received,
                    symbol_rows symbols,
                    const gr_complex* weights,
                    gr_complex* out);

//! out[m] = sum over k of |rows[m][k]|^2
void row_energies(row_span span,
                  const gr_complex* first_row,
                  ptrdiff_t stride,
                  float* out);

//! out[k] = sum over m of |received[m][k]|^2
void column_energies(row_span span, const gr_complex* received, float* out);

//! Sums down each column k.
struct column_sums {
    gr_complex* correlation; //!< received[m][k] conj(symbols[m][k]) conj(row_gain[m])
    float* symbol_energy;    //!< |symbols[m][k] row_gain[m]|^2
    float* received_energy;  //!< |received[m][k]|^2
};

void correlate_columns(row_span span,
                       const gr_complex* received,
                       symbol_rows symbols,
                       const gr_complex* row_gain,
                       const column_sums& out);

} // namespace gr::ofdmidma
