// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/cfo_stepper.h"
#include "baselines/one_shot_estimator.h"

namespace gr::ofdmidma {

//! The M-step as Wang and Liew give it, started from the one-shot estimates.
class published_estimator : public one_shot_estimator
{
public:
    published_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

private:
    void update_phases(const observation& seen);
    void update_channel(const observation& seen);

    cfo_stepper d_stepper;
    double d_first_cfo = 0;
    bool d_starting = true; //!< The next update() is still the one-shot one.
};

} // namespace gr::ofdmidma
