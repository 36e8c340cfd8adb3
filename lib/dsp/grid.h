// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <algorithm>
#include <cstddef>
#include <vector>

namespace gr::ofdmidma {

//! Fixed alignment keeps FFTW and VOLK on one code path, and so results repeatable.
template <typename T>
using aligned_vector = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

//! A row-major table. In a frame, rows are OFDM symbols and columns are samples or FFT
//! bins.
template <typename T>
class grid
{
public:
    //! \param spare_rows Follow the others in memory, and count for nothing else.
    grid(int rows, int columns, int spare_rows = 0)
        : d_rows(rows),
          d_columns(columns),
          d_cells(static_cast<size_t>(rows + spare_rows) * columns)
    {
    }

    int rows() const { return d_rows; }
    int columns() const { return d_columns; }
    int size() const { return d_rows * d_columns; }

    T* operator[](ptrdiff_t row) { return data() + row * d_columns; }
    const T* operator[](ptrdiff_t row) const { return data() + row * d_columns; }
    T* data() { return d_cells.data(); }
    const T* data() const { return d_cells.data(); }

    void fill(T value) { std::fill(d_cells.begin(), d_cells.end(), value); }

private:
    int d_rows;
    int d_columns;
    aligned_vector<T> d_cells;
};

} // namespace gr::ofdmidma
