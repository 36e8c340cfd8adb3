// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief The noise on each data carrier, in place of the one number of equation (23).
 *
 * Noise is the measured residual less the power of the symbols still in doubt, and
 * includes what other users' CFOs leak. That difference is itself noisy, so a carrier
 * departs from the mean only as far as it clearly differs, as at a filter's edge or a
 * spur.
 */
class noise_profile
{
public:
    noise_profile(const frame_format& format, int user);

    //! All by FFT bin. \p leaked is the part of the noise that other users' CFOs should
    //! cause.
    void update(const float* residual, const float* doubtful, const float* leaked);

    void set(float noise, const float* leaked);
    void set_white(float noise);

    float mean() const { return d_mean; }
    //! One over the noise, by FFT bin; 0 where there is no data.
    const float* precision() const { return d_precision.data(); }

private:
    std::vector<int> d_bins;
    std::vector<int> d_pilot_bins;
    float d_relative_error; //!< Of one carrier's residual.
    float d_mean = 0;
    std::vector<float> d_unleaked;
    std::vector<float> d_precision;
};

} // namespace gr::ofdmidma
