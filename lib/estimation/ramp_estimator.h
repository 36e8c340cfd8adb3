// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "estimation/phase_estimator.h"
#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a short OFDMA frame.
 *
 * Model: eight taps, each of which moves along a line through the frame. It expects a
 * Doppler of 1.5% of the carrier spacing. One MMSE fit weighs each cell by
 * observation::precision and by the variance of its symbol. All grids are those of the
 * folded() format.
 */
class ramp_estimator : public user_estimator
{
public:
    ramp_estimator(const frame_format& format, int user);

    channel_state estimate(const observation& seen, channel_state channel) override;

private:
    double cfo_from_pilots(const observation& seen, const channel_state& coarse);
    bool fit(const observation& seen, const channel_state& channel);
    void take_fit(channel_state& channel);

    frame_format d_format; //!< Not folded.
    phase_estimator d_phase;
    std::vector<float> d_is_own; //!< By bin.
    batched_fft d_to_taps;       //!< Its rows are those of ramp_sums.
    batched_fft d_to_carriers;   //!< The response, and its slope.
    std::vector<gr_complex> d_by_symbol;
};

} // namespace gr::ofdmidma
