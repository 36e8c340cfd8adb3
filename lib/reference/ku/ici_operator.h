// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/math.h"
#include <Eigen/Core>

namespace gr::ofdmidma {

/*!
 * \brief How a channel's slope spreads each carrier over its neighbours: Phi of Ku, Chen
 * and Huang.
 *
 * Time counts from the middle of the OFDM symbol, in OFDM symbols, so Phi is Hermitian
 * with 0 on its diagonal. It is circulant, and so two FFTs apply it.
 */
class ici_operator
{
public:
    //! \param reach How many carriers on each side it keeps.
    ici_operator(int ofdm_symbols, int fft_size, int reach);

    //! \param spectra A column for each OFDM symbol.
    void apply(Eigen::MatrixXcf& spectra);

    //! The entry of Phi, and of its square, whose row is this far above its column.
    gr_complex entry(int above) const
    {
        return d_entries[0][wrap(above, d_entries.columns())];
    }
    gr_complex entry_of_square(int above) const
    {
        return d_entries[1][wrap(above, d_entries.columns())];
    }

private:
    batched_fft d_to_time;
    batched_fft d_to_carriers;
    Eigen::VectorXf d_time;
    grid<gr_complex> d_entries;
};

} // namespace gr::ofdmidma
