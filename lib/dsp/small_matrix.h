// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <Eigen/Core>

namespace gr::ofdmidma {

//! A constant matrix for quick products with vectors. Eigen's are built for the oldest
//! CPU.
class small_matrix
{
public:
    explicit small_matrix(const Eigen::MatrixXcf& values);

    //! \param in A value for each column. \param out Takes one for each row.
    void times(const gr_complex* in, gr_complex* out) const;

private:
    int d_rows;
    int d_columns;
    grid<float> d_bands; //!< For each band of rows, column by column: the real parts,
                         //!< then the imaginary.
};

} // namespace gr::ofdmidma
