// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "estimation/channel_fit.h"
#include "estimation/tap_smoother.h"
#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a channel that moves within the frame.
 *
 * Model: a tap for each sample of the prefix, and two more on each side, which fade
 * independently as tap_smoother says. It learns their powers and their rate, up to a
 * Doppler of about 0.1 carrier spacings. The format must have slots.
 *
 * A slow channel is followed in steps of several OFDM symbols, with straight lines
 * between them.
 *
 * The first estimate is from the pilots and whatever the decoder knows. Later ones go on
 * with soft decisions of its own, which it makes jointly with those of the strongest
 * interferer.
 */
class fading_estimator : public user_estimator
{
public:
    fading_estimator(const frame_format& format, int user);

    channel_state estimate(const observation& seen, channel_state channel) override;

private:
    void acquire(const observation& seen, channel_state& channel);
    std::vector<float> first_powers(const channel_state& coarse);
    float
    rate_of_pilots(const observation& seen, const channel_state& channel, float power);
    void start_from_code(const observation& seen, channel_state& channel);
    void sweep(const observation& seen, channel_state& channel);
    void start_filter(const channel_state& channel);
    void correct(int step, tap_smoother::complexes taps, float information);
    const gr_complex* response_of(const tap_smoother::complexes& taps);
    void smooth(channel_state& channel);
    void learn(channel_state& channel) const;

    frame_format d_format;
    int d_user;
    int d_tap_count;
    channel_fit d_paths;
    tap_smoother d_filter;
    batched_fft d_to_carriers;
    batched_fft d_to_taps;
};

} // namespace gr::ofdmidma
