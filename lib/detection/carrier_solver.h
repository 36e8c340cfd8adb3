// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimator.h"
#include <Eigen/Core>

namespace gr::ofdmidma {

//! How OFDMA users' CFOs spread their carriers over a spectrum from which no CFO is
//! removed.
struct carrier_leakage {
    carrier_leakage(const frame_format& format, const std::vector<user_view>& users);

    //! By FFT bin, with a column for each user's carriers in turn.
    Eigen::MatrixXcf matrix;
    std::vector<int> bins; //!< Where each column's carrier belongs.

    //! \param restored A row for each of those carriers, and a column for each OFDM
    //! symbol.
    grid<gr_complex> to_spectrum(const Eigen::MatrixXcf& restored) const;
};

inline Eigen::Map<const Eigen::MatrixXcf> by_columns(const grid<gr_complex>& spectrum)
{
    return { spectrum.data(), spectrum.columns(), spectrum.rows() };
}

/*!
 * \brief The spectrum as it would be without CFOs, by one linear solve over all carriers.
 *
 * This is the method of Cao, Tureli, Yao and Honan.
 * \param noise Over the mean power on a carrier. That makes it MMSE, and 0 zero-forcing.
 */
grid<gr_complex> restore_orthogonality(const carrier_leakage& leakage,
                                       const grid<gr_complex>& spectrum,
                                       float noise);

} // namespace gr::ofdmidma
