// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/embr_estimator.h"
#include "dsp/math.h"
#include <Eigen/Cholesky>

namespace gr::ofdmidma {

embr_estimator::embr_estimator(const frame_format& format, int user)
    : tap_estimator(format, user), d_stepper(format)
{
}

void embr_estimator::acquire(const observation& seen)
{
    Eigen::VectorXf energy(d_taps.steering.rows());
    Eigen::VectorXcf matched(energy.size());
    Eigen::MatrixXcf normal(d_taps.taps(), d_taps.taps());
    for (int m = 0; m < d_responses.rows(); m++) {
        for (Eigen::Index i = 0; i < energy.size(); i++) {
            const gr_complex symbol = seen.symbols.at(m, d_taps.bins[i]);
            energy[i] = power(symbol);
            matched[i] = seen.spectrum[m][d_taps.bins[i]] * std::conj(symbol);
        }
        d_taps.gram(energy, normal);
        // Neighbouring carriers cannot tell all taps apart.
        normal.diagonal().array() += 1e-3F * energy.sum() + 1e-6F;
        matched =
            d_taps.steering * normal.llt().solve(d_taps.steering.adjoint() * matched);
        for (Eigen::Index i = 0; i < energy.size(); i++)
            d_responses[m][d_taps.bins[i]] = matched[i];
    }
}

void embr_estimator::update(const observation& seen)
{
    acquire(seen);
    d_cfo = d_stepper.next_cfo(seen, *this);
}

} // namespace gr::ofdmidma
