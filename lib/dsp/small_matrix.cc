// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/small_matrix.h"
#include "dsp/vectorized.h"

namespace gr::ofdmidma {
namespace {

constexpr int band_rows = 8;
using band = float __attribute__((vector_size(4 * band_rows), may_alias));

} // namespace

small_matrix::small_matrix(const Eigen::MatrixXcf& values)
    : d_rows(static_cast<int>(values.rows())),
      d_columns(static_cast<int>(values.cols())),
      d_bands((d_rows + band_rows - 1) / band_rows * d_columns, 2 * band_rows)
{
    for (int row = 0; row < d_rows; row++) {
        for (int column = 0; column < d_columns; column++) {
            float* const parts = d_bands[row / band_rows * d_columns + column];
            parts[row % band_rows] = values(row, column).real();
            parts[band_rows + row % band_rows] = values(row, column).imag();
        }
    }
}

void small_matrix::times(const gr_complex* in, gr_complex* out) const
{
    vectorized([=, rows = d_rows, columns = d_columns, first_band = d_bands.data()] {
        const auto* parts = reinterpret_cast<const band*>(first_band);
        for (int first = 0; first < rows; first += band_rows) {
            band re{};
            band im{};
#pragma GCC unroll 8
            for (int column = 0; column < columns; column++, parts += 2) {
                re += parts[0] * in[column].real() - parts[1] * in[column].imag();
                im += parts[0] * in[column].imag() + parts[1] * in[column].real();
            }
            float sums[2 * band_rows];
            for (ptrdiff_t row = 0; row < band_rows; row++) {
                sums[2 * row] = re[row];
                sums[2 * row + 1] = im[row];
            }
            auto* const to = reinterpret_cast<float*>(out + first);
            // A constant length makes the usual case two stores.
            first + band_rows <= rows ? std::copy_n(sums, 2 * band_rows, to)
                                      : std::copy_n(sums, 2 * (rows - first), to);
        }
    });
}

} // namespace gr::ofdmidma
