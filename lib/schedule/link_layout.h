// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/beacon.h"
#include "schedule/messages.h"

namespace gr::ofdmidma {

//! The frame formats and the slots of a scheduled link.
struct link_layout : link_timing {
    explicit link_layout(const link_settings& settings);

    //! From a beacon's start to that of its body.
    static double body_offset()
    {
        return beacon_format().frame_samples() + window_margin;
    }
    //! A slot for joining is cut into chances of this length, each for one request.
    static double chance_length() { return body_offset() + window_margin; }
    int chances() const { return static_cast<int>(slot_length / chance_length()); }

    //! Of a frame with this modulation, or of the rest of a beacon.
    int room(modulation_index modulation) const
    {
        return frames.at(modulation).max_payload();
    }
    int beacon_room() const { return beacon_format().max_payload() + body.max_payload(); }

    tick beacon_tick(uint32_t number) const { return number * (slots + 1); }
    tick slot_tick(uint32_t number, int slot) const;

    //! Where the plan hops, the times from a beacon at which a station may retune.
    double downlink_end(const std::vector<slot>& granted) const;
    double uplink_end() const { return slot_offset(slots - 1, true) + slot_length; }

    double sample_rate;
    int places; //!< For users in an uplink frame.
    frame_format body;
    std::vector<frame_format> frames; //!< By modulation. All are equally long.
    std::optional<modulation_index> fixed_modulation;
};

} // namespace gr::ofdmidma
