// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! How beacons and uplink frames share the radios.
enum class frequency_plan {
    hop,    //!< Two frequencies on one LO, which is retuned twice a round: the XCVR2450.
    single, //!< Everything on the uplink frequency, in turns.
    duplex, //!< Two frequencies on a radio with separate LOs, tuned once.
};

/*!
 * \brief What a base station and its users must agree on. Times are in seconds.
 *
 * The defaults are the experiment of Wang and Liew on N210s with XCVR2450 boards.
 */
struct OFDMIDMA_API link_settings {
    frame_format format;
    double sample_rate = 4e6;
    frequency_plan plan = frequency_plan::hop;
    double beacon_freq = 2412e6;
    double uplink_freq = 2462e6;
    //! From a beacon's start to the uplink frame's. 0 picks one that fits the plan.
    double reply_delay = 0;
    //! How long a host may take from hearing a sample to getting a burst into its radio.
    double host_margin = 0.01;
    //! How long the hop plan allows for tuning the LO.
    double retune_time = 0.055;
    //! Whether to undo the droop that an N210 has at this sample rate, if any.
    bool equalize_droop = true;
    //! Scales each burst. Leave room for the droop and for 6 dB of power correction.
    float amplitude = 0.1F;

    //! Whether each beacon grants a run of frames, in both directions, to up to sixteen
    //! users. The format must then be an IDMA one with BPSK.
    bool scheduled = false;
    //! "bpsk", "qpsk" or "16qam" holds a scheduled link at that. Otherwise it chooses.
    std::string fixed_modulation = {};
    //! For IP on a scheduled link. The base station is .1 in it, and user U is .(100 +
    //! U).
    std::string subnet = "10.73.0.0/24";

    //! Throws std::invalid_argument with the cause if the settings cannot work.
    void validate() const;

    //! From one beacon to the next.
    double period() const;

    //! How many samples the base station keeps around each uplink frame, in all.
    int window_samples() const;
};

} // namespace gr::ofdmidma
