// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/slot_planner.h"

namespace gr::ofdmidma {
namespace {

//! While others are busy, idle users get one of so many places in the uplink frames.
constexpr int places_for_a_poll = 12;

double snr_db_of(const std::vector<claim*>& group)
{
    std::vector<double> own(group.size());
    std::transform(group.begin(), group.end(), own.begin(), [](const claim* each) {
        return each->measured->own_snr_db;
    });
    return balanced_snr_db(own);
}

} // namespace

std::vector<slot> slot_planner::plan(std::vector<claim> claims, int join_slots)
{
    sort_by_waiting(claims);
    int polls = std::max(1, d_layout.slots * d_layout.places / places_for_a_poll);
    for (claim& each : claims)
        if (each.uplink_bytes <= 0 && (each.must_answer || polls-- > 0))
            each.uplink_bytes = 1;

    std::vector<slot> slots;
    while (!claims.empty() &&
           static_cast<int>(slots.size()) < d_layout.slots - join_slots)
        slots.push_back(next_slot(claims));
    std::stable_partition(slots.begin(), slots.end(), [](const slot& each) {
        return each.purpose == slot::use::downlink;
    });
    slots.resize(d_layout.slots);
    return slots;
}

//! Those with something to send come first.
void slot_planner::sort_by_waiting(std::vector<claim>& claims) const
{
    std::stable_sort(claims.begin(), claims.end(), [&](const claim& a, const claim& b) {
        return std::pair(a.uplink_bytes <= 0, d_uplink_turn.at(a.user)) <
               std::pair(b.uplink_bytes <= 0, d_uplink_turn.at(b.user));
    });
}

slot slot_planner::next_slot(std::vector<claim>& claims)
{
    sort_by_waiting(claims);
    uint64_t oldest =
        claims[0].uplink_bytes > 0 ? d_uplink_turn.at(claims[0].user) : UINT64_MAX;
    claim* addressee = nullptr;
    for (claim& each : claims) {
        if (each.downlink_bytes > 0 && d_downlink_turn.at(each.user) < oldest) {
            oldest = d_downlink_turn.at(each.user);
            addressee = &each;
        }
    }
    if (addressee == nullptr)
        return uplink_slot(claims);
    const modulation_index modulation =
        d_layout.fixed_modulation.value_or(addressee->downlink_modulation);
    addressee->downlink_bytes -= d_layout.room(modulation);
    d_downlink_turn.at(addressee->user) = ++d_turn;
    return { slot::use::downlink, modulation, { { addressee->user } } };
}

slot slot_planner::uplink_slot(std::vector<claim>& claims)
{
    std::vector<claim*> group{ claims.data() };
    modulation_index modulation = modulation_for(group).value_or(0);
    for (size_t next = 1;
         next < claims.size() && static_cast<int>(group.size()) < d_layout.places;
         next++) {
        const size_t bits = group.size() << modulation;
        group.push_back(&claims[next]);
        const std::optional<modulation_index> together = modulation_for(group);
        // An idle user may well stay silent, and so must not slow a busy one.
        const bool is_spare =
            claims[next].uplink_bytes <= 0 && claims[0].uplink_bytes > 0;
        if (together &&
            (is_spare ? *together >= modulation : group.size() << *together >= bits))
            modulation = *together;
        else
            group.pop_back();
    }

    slot granted{ slot::use::uplink, modulation };
    const double snr_db = snr_db_of(group);
    for (claim* const each : group) {
        granted.grants.push_back(
            { each->user, each->measured->power_db_for(snr_db), each->must_answer });
        each->uplink_bytes -= d_layout.room(modulation);
        d_uplink_turn.at(each->user) = ++d_turn;
    }
    return granted;
}

std::optional<modulation_index>
slot_planner::modulation_for(const std::vector<claim*>& group) const
{
    if (d_layout.fixed_modulation)
        return d_layout.fixed_modulation;
    const double snr_db = snr_db_of(group);
    for (modulation_index modulation = modulations - 1; modulation >= 0; modulation--)
        if (std::all_of(group.begin(), group.end(), [&](const claim* each) {
                return each->rates->allows(
                    modulation, static_cast<int>(group.size()), snr_db);
            }))
            return modulation;
    return std::nullopt;
}

} // namespace gr::ofdmidma
