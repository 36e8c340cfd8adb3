// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "ofdma/tap_estimator.h"
#include "receiver/phase_tracker.h"

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a short frame: each tap moves along a line.
 *
 * One MMSE fit over the whole frame weighs each cell by its noise and by the doubt of its
 * symbol. It works on the folded() format.
 */
class ramp_estimator : public tap_estimator
{
public:
    ramp_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;
    //! The pilots refine the CFO.
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

private:
    void set_cfo(double cfo);
    //! Leaves the response and its slope in d_to_carriers, if there is a fit.
    bool fit(const observation& seen);

    frame_format d_frame; //!< Not folded.
    phase_tracker d_line;
    batched_fft d_to_taps;       //!< Its rows are those of ramp_sums.
    batched_fft d_to_carriers;   //!< The response, and its slope.
    std::vector<float> d_is_own; //!< By bin.
    std::vector<gr_complex> d_by_block;
};

} // namespace gr::ofdmidma
