// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/tuning.h"
#include "receiver/user_result.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <functional>
#include <map>

namespace gr::ofdmidma {

struct transmission {
    const frame_format* format;
    int place; //!< The format's user number.
    packet content;
    double gain_db = 0;
};

//! What the window around one frame held.
struct hearing {
    //! Their samples count from the window's start, so a frame on time is at
    //! window_margin.
    std::vector<user_result> results = {};
    //! The radio lost samples of it.
    bool is_spoiled = false;
    std::vector<gr_complex> window = {}; //!< For one antenna after the other.
};

/*!
 * \brief What a station means to do with its radio, by the time in samples.
 *
 * The stations only write here. So they need neither samples nor a scheduler, and tests
 * can run them on packets alone.
 */
struct agenda {
    struct listening {
        const frame_format* format;
        std::function<void(const hearing&)> take;
    };

    //! Each is called as late as is safe, and not at all if it is too late.
    std::multimap<double, std::function<std::optional<transmission>()>> sendings;
    std::multimap<double, listening> listenings;
    std::multimap<double, std::pair<radio_direction, tune_request>> tunings;
};

} // namespace gr::ofdmidma
