// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/tuning.h"
#include <gnuradio/ofdmidma/link_settings.h>

namespace gr::ofdmidma {

//! The window holds this many samples on each side of the frame, for the radios' own
//! delays. As many lie between the frames of a scheduled link.
constexpr int window_margin = 400;

//! The user numbers of a scheduled link.
constexpr int scheduled_users = 16;

/*!
 * \brief What follows from link_settings. Times are in samples of the radio's clock.
 *
 * A round is a beacon and a run of slots, each of which holds one frame. The paper's
 * round has one slot, and time to decode it before the next beacon. A scheduled round has
 * many, back to back.
 */
struct link_timing {
    //! Throws if the settings cannot work.
    explicit link_timing(const link_settings& settings);

    //! From a beacon's start to that of a slot that it grants, which may be in a later
    //! round.
    double slot_offset(int slot, bool is_uplink) const;

    //! How fast a user's clock runs against the base station's. One oscillator drives the
    //! carrier and the samples, so a beacon's CFO tells that.
    double drift_from(double beacon_cfo) const
    {
        return -beacon_cfo * d_drift_in_a_spacing;
    }

    bool hops;
    double margin;
    double retune; //!< 0 unless the plan hops.
    double beacon_length;
    double
        reply_delay; //!< The least time from a beacon to an uplink frame that it grants.
    double period;
    int slots = 1;
    double slot_length;
    //! The slots after a beacon that come too soon for it to grant.
    int lead_slots = 0;
    //! Of the frame that holds the rest of a scheduled beacon.
    int body_bits = 0;
    tune_request beacon_tune;
    tune_request uplink_tune;

private:
    void schedule(const link_settings& settings);

    double d_first_slot;
    double d_hop_gap = 0;
    double d_drift_in_a_spacing;
};

//! The settings, for a block that runs the paper's round. Throws if they are scheduled.
const link_settings& unscheduled(const link_settings& settings);

//! The first three bytes of the settings' subnet, as the upper ones of an address.
uint32_t subnet_of(const link_settings& settings);

} // namespace gr::ofdmidma
