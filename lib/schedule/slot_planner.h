// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/user_tracker.h"
#include "schedule/link_layout.h"
#include "schedule/rate_control.h"

namespace gr::ofdmidma {

//! What one registered user needs of the next run of slots.
struct claim {
    int user;
    const user_tracker* measured;
    const rate_control* rates;
    modulation_index downlink_modulation;
    //! The bytes that no granted slot covers yet.
    int64_t uplink_bytes;
    int64_t downlink_bytes;
    bool must_answer;
};

/*!
 * \brief Shares out the slots that a beacon grants.
 *
 * Whoever has something to send and has waited longest goes next, in either direction. An
 * uplink frame then takes in further users for as long as it carries no less with them.
 * Idle users get a small share and all that is left over, so that they can send at once.
 */
class slot_planner
{
public:
    explicit slot_planner(const link_layout& layout) : d_layout(layout) {}

    //! The downlink slots come first, which the hop plan needs.
    std::vector<slot> plan(std::vector<claim> claims, int join_slots);

private:
    slot next_slot(std::vector<claim>& claims);
    slot uplink_slot(std::vector<claim>& claims);
    std::optional<modulation_index>
    modulation_for(const std::vector<claim*>& group) const;
    void sort_by_waiting(std::vector<claim>& claims) const;

    const link_layout& d_layout;
    uint64_t d_turn = 0;
    // By user, the turn in which it was last served.
    std::array<uint64_t, scheduled_users> d_uplink_turn = {};
    std::array<uint64_t, scheduled_users> d_downlink_turn = {};
};

} // namespace gr::ofdmidma
