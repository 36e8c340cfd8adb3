// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/tuning.h"
#include <gnuradio/ofdmidma/link_settings.h>

namespace gr::ofdmidma {

//! The window holds this many samples on each side of the frame, for the radios' own
//! delays.
constexpr int window_margin = 400;

//! What follows from link_settings. Times are in samples of the radio's clock.
struct link_timing {
    //! Throws if the settings cannot work.
    explicit link_timing(const link_settings& settings);

    bool hops;
    double margin;
    double retune; //!< 0 unless the plan hops.
    double beacon_length;
    double reply_delay;
    double period;
    tune_request beacon_tune;
    tune_request uplink_tune;
};

} // namespace gr::ofdmidma
