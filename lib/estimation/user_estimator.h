// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "estimation/channel_state.h"
#include "frame/symbol_grid.h"

namespace gr::ofdmidma {

//! What is believed of one user at one antenna. It owns nothing.
struct user_view {
    int user;
    const channel_state* channel;
    //! The means of its symbols, which have been subtracted from the other users'
    //! spectra.
    const symbol_grid* symbols;
    //! Their mean variance: 1 before any decoding, and 0 once the packet has passed its
    //! CRC.
    float variance;
    //! The LLRs behind the means, which are all 0 while the variance is 1.
    const grid<llr_t>* extrinsic;
};

//! One user's share of a frame at one antenna.
struct observation {
    //! By OFDM symbol and FFT bin, with the user's CFO removed inside each FFT window.
    const grid<gr_complex>& spectrum;
    const symbol_grid& symbols; //!< See user_view for these two.
    float variance;
    //! The undecoded users on the same carriers, the most harmful first.
    std::vector<user_view> interferers = {};
    //! One over the noise in each cell, for ramp_estimator.
    const grid<float>* precision = nullptr;
    //! The estimate at the user's best antenna, whose CFO and phases hold here too. It is
    //! null at that antenna.
    const channel_state* leader = nullptr;
};

//! The M-step of ECM for one user. An estimator's members are only room to work in.
class user_estimator
{
public:
    virtual ~user_estimator() = default;

    //! \param previous What this estimator last returned, or coarse_channel().
    virtual channel_state estimate(const observation& seen, channel_state previous) = 0;
};

} // namespace gr::ofdmidma
