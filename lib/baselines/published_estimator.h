// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/one_shot_estimator.h"
#include "dsp/fft.h"

namespace gr::ofdmidma {

//! Equation (30), with time counted from the middle of each block.
double cfo_step(const grid<gr_complex>& samples, const grid<gr_complex>& expected);

//! The M-step as Wang and Liew give it, started from the one-shot estimates.
class published_estimator : public one_shot_estimator
{
public:
    published_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

private:
    void update_cfo(const observation& seen);
    void update_phases(const observation& seen);
    void update_channel(const observation& seen);

    batched_fft d_soft_idft;
    double d_first_cfo = 0;
    bool d_starting = true; //!< The next update() is still the one-shot one.
};

} // namespace gr::ofdmidma
