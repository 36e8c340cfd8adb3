// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>
#include <Eigen/Core>

namespace gr::ofdmidma {

//! The responses that a channel no longer than the prefix can have, on one user's
//! carriers.
struct tap_basis {
    tap_basis(const frame_format& format, const std::vector<int>& carriers);

    Eigen::Index taps() const { return steering.cols(); }

    /*!
     * \brief The matrix of the normal equations, given each carrier's weight.
     *
     * It is Toeplitz, so it costs one product.
     */
    void gram(const Eigen::VectorXf& weights, Eigen::Ref<Eigen::MatrixXcf> out) const;

    std::vector<int> bins;
    Eigen::MatrixXcf steering; //!< By carrier and tap.
};

} // namespace gr::ofdmidma
