// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tap_basis.h"
#include "dsp/math.h"

namespace gr::ofdmidma {

tap_basis::tap_basis(const frame_format& format, const std::vector<int>& carriers)
    : bins(bins_of(carriers, format.fft_size())),
      steering(carriers.size(), format.prefix_samples())
{
    for (Eigen::Index i = 0; i < steering.rows(); i++)
        for (Eigen::Index l = 0; l < taps(); l++)
            steering(i, l) =
                phasor(-static_cast<double>(carriers[i] * l) / format.fft_size());
}

void tap_basis::gram(const Eigen::VectorXf& weights,
                     Eigen::Ref<Eigen::MatrixXcf> out) const
{
    for (Eigen::Index lag = 0; lag < taps(); lag++) {
        const gr_complex sum = steering.col(lag).cwiseProduct(weights).sum();
        out.diagonal(lag).setConstant(sum);
        out.diagonal(-lag).setConstant(std::conj(sum));
    }
}

} // namespace gr::ofdmidma
