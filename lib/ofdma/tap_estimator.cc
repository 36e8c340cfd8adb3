// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/tap_estimator.h"
#include "dsp/math.h"
#include "frame/training.h"

namespace gr::ofdmidma {

tap_estimator::tap_estimator(const frame_format& format, int user)
    : d_format(format),
      d_taps(format, training_carriers(format, user)),
      d_phases(format.frame_blocks(), 1),
      d_responses(format.frame_blocks(), format.fft_size())
{
}

void tap_estimator::start(const user_estimate& estimate, float scale)
{
    d_cfo = estimate.cfo;
    d_power = 1e-8F;
    for (const int bin : d_taps.bins) {
        const gr_complex gain = scale * estimate.channel[bin];
        d_power += power(gain) / static_cast<float>(d_taps.bins.size());
        d_responses[0][bin] = gain;
    }
    for (int m = 1; m < d_responses.rows(); m++)
        std::copy_n(d_responses[0], d_responses.columns(), d_responses[m]);
    d_noise = std::clamp(
        d_power / static_cast<float>(from_db(std::clamp(estimate.snr_db, -99.0, 99.0))),
        1e-4F,
        10.0F);
}

} // namespace gr::ofdmidma
