// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "receiver/user_estimator.h"

namespace gr::ofdmidma {

//! Equation (30), with time counted from the middle of each block. It is also (24) of
//! Pun, Morelli and Kuo.
class cfo_stepper
{
public:
    explicit cfo_stepper(const frame_format& format);

    //! \param model Its response is that of the whole frame, unless it moves().
    double next_cfo(const observation& seen, const user_estimator& model);

private:
    batched_fft d_soft_idft;
};

} // namespace gr::ofdmidma
