// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>
#include <Eigen/Core>

namespace gr::ofdmidma {

//! Solves (normal + noise I) x = matched: the MMSE gains of paths that have unit power.
Eigen::MatrixXcf
solve_in_noise(Eigen::MatrixXcf normal, const Eigen::MatrixXcf& matched, float noise);

//! The responses that a channel no longer than the prefix can have, on one user's
//! carriers.
struct tap_basis {
    tap_basis(const frame_format& format, const std::vector<int>& carriers);

    Eigen::Index taps() const { return steering.cols(); }

    /*!
     * \brief The response that fits best, by weighted least squares. All three are by FFT
     * bin. \param matched Each carrier's measured response, times its weight.
     */
    void fit(const gr_complex* matched, const float* weights, gr_complex* response) const;

    std::vector<int> bins;
    Eigen::MatrixXcf steering; //!< By carrier and tap.
};

} // namespace gr::ofdmidma
