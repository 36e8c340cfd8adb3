// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/cfo_stepper.h"
#include "ofdma/tap_estimator.h"

namespace gr::ofdmidma {

//! The estimator of Pun, Morelli and Kuo: least squares in each block, and a Newton step
//! on the CFO.
class embr_estimator : public tap_estimator
{
public:
    embr_estimator(const frame_format& format, int user);

    //! Equation (17) while only the pilots are known.
    void acquire(const observation& seen) override;
    //! Equations (17) and (24).
    void update(const observation& seen) override;

private:
    cfo_stepper d_stepper;
};

} // namespace gr::ofdmidma
