// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

//! The noise that one user is detected in. Variances are those of one cell.
struct carrier_noise {
    float mean = 0;
    //! One over the variance, by FFT bin; 0 where the user has no data.
    std::vector<float> precision;
};

//! By FFT bin, the mean power in the data that \p channel and \p symbols do not explain.
std::vector<float> residual_power(const frame_format& format,
                                  const grid<gr_complex>& spectrum,
                                  const symbol_grid& symbols,
                                  const channel_state& channel);

//! By FFT bin, what the errors in the others' symbols leak to carriers other than their
//! own, in a spectrum from which \p cfo is removed. It counts 12 carriers on each side.
std::vector<float> leaked_power(const frame_format& format,
                                double cfo,
                                const std::vector<user_view>& others);

//! \param leaked By FFT bin, is added to \p variance.
carrier_noise white_noise(const frame_format& format,
                          int user,
                          float variance,
                          const float* leaked = nullptr);

/*!
 * \brief The noise on each data carrier, in place of the one number of Wang and Liew's
 * (23).
 *
 * Model: the channel's residual is the noise, the leaked_power(), and the power of the
 * errors in all users' symbols on that carrier. The last is taken away. That difference
 * is itself noisy, so a carrier departs from the mean only as far as it clearly differs,
 * as at a filter's edge or a spur.
 */
carrier_noise estimate_noise(const frame_format& format,
                             const user_view& own,
                             const std::vector<user_view>& others);

} // namespace gr::ofdmidma
