// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/tap_basis.h"
#include "dsp/math.h"
#include <Eigen/Cholesky>

namespace gr::ofdmidma {

Eigen::MatrixXcf
solve_in_noise(Eigen::MatrixXcf normal, const Eigen::MatrixXcf& matched, float noise)
{
    normal.diagonal().array() += noise + 1e-6F * normal.trace().real();
    return normal.llt().solve(matched);
}

tap_basis::tap_basis(const frame_format& format, const std::vector<int>& carriers)
    : bins(bins_of(carriers, format.fft_size())),
      steering(carriers.size(), format.prefix_samples())
{
    for (Eigen::Index i = 0; i < steering.rows(); i++)
        for (Eigen::Index l = 0; l < taps(); l++)
            steering(i, l) =
                phasor(-static_cast<double>(carriers[i] * l) / format.fft_size());
}

void tap_basis::fit(const gr_complex* matched,
                    const float* weights,
                    gr_complex* response) const
{
    Eigen::VectorXf weight(steering.rows());
    Eigen::VectorXcf seen(steering.rows());
    for (Eigen::Index i = 0; i < seen.size(); i++) {
        weight[i] = weights[bins[i]];
        seen[i] = matched[bins[i]];
    }
    // Neighbouring carriers cannot tell all taps apart.
    seen = steering * solve_in_noise(steering.adjoint() * weight.asDiagonal() * steering,
                                     steering.adjoint() * seen,
                                     1e-3F * weight.sum() + 1e-6F);
    for (Eigen::Index i = 0; i < seen.size(); i++)
        response[bins[i]] = seen[i];
}

} // namespace gr::ofdmidma
