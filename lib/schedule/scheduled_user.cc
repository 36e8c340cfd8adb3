// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/scheduled_user.h"
#include "dsp/require.h"

namespace gr::ofdmidma {
namespace {

//! The most of a report that its acknowledgement may take is one part in so many.
constexpr int parts_for_gaps = 3;
//! A user whose requests keep failing takes one of so many chances.
constexpr int longest_backoff = 16;

} // namespace

scheduled_user::scheduled_user(const link_settings& settings,
                               int user,
                               byte_string pattern,
                               uint64_t seed)
    : station(settings),
      d_settings(settings),
      d_user(user),
      d_pattern(std::move(pattern)),
      d_random(seed),
      d_rates(settings.format.repetition())
{
    require_within("user", user, 0, scheduled_users - 1);
    for (const char* name : { "beacons_missed", "joins", "downlink_bytes" })
        d_counters[name] = 0;
}

void scheduled_user::start(double now)
{
    plans = {};
    // TX comes last, so that it is right even if the two share an LO.
    plans.tunings.insert({ now, { radio_direction::rx, d_layout.beacon_tune } });
    if (!d_layout.hops)
        plans.tunings.insert({ now, { radio_direction::tx, d_layout.uplink_tune } });
}

void scheduled_user::advance(double now)
{
    station::advance(now);
    // Enough for all slots that can be granted before the next report is heard.
    const size_t plenty = size_t{ 3 } * (d_layout.slots + d_layout.lead_slots) *
                          d_layout.room(modulations - 1);
    while (d_sends_pattern && !d_pattern.empty() &&
           d_uplink.queue().bytes() <
               std::min(plenty, datagram_queue::most_other_bytes / 2))
        enqueue(d_uplink, { datagram::kind::plain, d_pattern });
}

void scheduled_user::send(int /*user*/, datagram next)
{
    if (next.type == datagram::kind::ip && !ip_header::of(next.bytes))
        d_counters["ip_refused"]++;
    else
        enqueue(d_uplink, std::move(next));
}

void scheduled_user::hear(const heard_beacon& head)
{
    const std::optional<scheduled_beacon> known = parse_beacon_head(head.payload);
    if (!known) {
        d_counters["malformed"]++;
        return;
    }
    if (known->settings != settings_check(d_settings))
        throw std::invalid_argument(explain_mismatch(d_settings, known->settings));
    const std::optional<scheduled_beacon> last = std::exchange(d_last_head, known);
    if (last && last->run_id == known->run_id && is_after(known->number, last->number)) {
        d_counters["beacons_missed"] += known->number - last->number - 1;
        d_snr_db += (head.snr_db - d_snr_db) / 4;
    } else {
        start_anew();
        d_snr_db = head.snr_db;
    }
    d_rates.forget_a_little();

    const auto take_body = [=, token = d_token](const hearing& heard) {
        if (heard.results.empty() || !heard.results[0].content || token != d_token) {
            d_counters["beacons_missed"]++;
            return;
        }
        const packet& body = *heard.results[0].content;
        byte_string bytes = head.payload;
        bytes.insert(bytes.end(), body.payload.begin(), body.payload.end());
        const auto beacon =
            parse_scheduled_beacon(bytes, d_layout.slots, d_layout.places);
        if (beacon && body.seq == static_cast<uint16_t>(beacon->number))
            take_beacon(*beacon, head);
        else
            d_counters["malformed"]++;
    };
    plans.listenings.insert(
        { head.arrival + link_layout::body_offset(), { &d_layout.body, take_body } });
}

void scheduled_user::start_anew()
{
    d_token += 1 + d_random() % UINT16_MAX;
    d_is_registered = false;
    d_requests = 0;
    d_uplink.restart();
    d_downlink = {};
}

void scheduled_user::take_beacon(const scheduled_beacon& beacon, const heard_beacon& head)
{
    d_counters["beacons"]++;
    d_as_of = d_layout.beacon_tick(beacon.number);
    const auto order =
        std::find_if(beacon.orders.begin(),
                     beacon.orders.end(),
                     [&](const scheduled_order& each) { return each.user == d_user; });
    take_order(order == beacon.orders.end() ? nullptr : &*order, beacon.as_of);
    if (put_on_agenda(beacon, head) && d_layout.hops) {
        plans.tunings.insert({ head.arrival + d_layout.downlink_end(beacon.slots),
                               { radio_direction::tx, d_layout.uplink_tune } });
        plans.tunings.insert({ head.arrival + d_layout.uplink_end(),
                               { radio_direction::rx, d_layout.beacon_tune } });
    }
}

void scheduled_user::take_order(const scheduled_order* order, tick as_of)
{
    const bool is_own = order != nullptr && order->token == d_token;
    const bool was_registered = std::exchange(d_is_registered, is_own);
    require(is_own || order == nullptr || !was_registered,
            "another radio is sending as user {}: give each user its own number",
            d_user);
    if (!is_own)
        return;
    d_counters["joins"] += was_registered ? 0 : 1;
    d_requests = 0;
    d_advance = order->advance;
    // The base station may know this token from an earlier run of this user, by chance.
    if (!d_uplink.acknowledge(order->uplink, as_of, seconds())) {
        d_counters["malformed"]++;
        start_anew();
        return;
    }
    take_segments(order->downlink);
}

//! Returns whether this user may send in any of the slots.
bool scheduled_user::put_on_agenda(const scheduled_beacon& beacon,
                                   const heard_beacon& head)
{
    const auto time_of = [&, drift = d_layout.drift_from(head.cfo)](double offset) {
        return head.arrival + offset * (1 + drift);
    };
    const size_t sendings_before = plans.sendings.size();
    std::vector<double> chances;
    for (int index = 0; index < d_layout.slots; index++) {
        const slot& granted = beacon.slots[index];
        const double offset =
            d_layout.slot_offset(index, granted.purpose != slot::use::downlink);
        const tick when = d_layout.slot_tick(beacon.number, index);
        for (int chance = 0;
             granted.purpose == slot::use::join && chance < d_layout.chances();
             chance++)
            chances.push_back(offset + chance * link_layout::chance_length());
        for (int place = 0; place < static_cast<int>(granted.grants.size()); place++) {
            if (!d_is_registered || granted.grants[place].user != d_user)
                continue;
            if (granted.purpose == slot::use::uplink) {
                plans.sendings.emplace(time_of(offset - d_advance),
                                       [=, advance = d_advance] {
                                           return report(granted, place, when, advance);
                                       });
            } else {
                const auto take = [=](const hearing& heard) {
                    d_as_of = when;
                    take_downlink(granted.modulation, heard);
                };
                plans.listenings.insert(
                    { time_of(offset),
                      { &d_layout.frames.at(granted.modulation), take } });
            }
        }
    }
    // Requests may collide, so each failure makes the next one rarer.
    const size_t among =
        std::max<size_t>(chances.size(), std::min(2 * d_requests, longest_backoff));
    if (const size_t chosen = among > 0 ? d_random() % among : 0;
        !d_is_registered && chosen < chances.size()) {
        d_requests++;
        plans.sendings.emplace(time_of(chances[chosen]), [this] { return request(); });
    }
    return plans.sendings.size() > sendings_before;
}

std::optional<transmission> scheduled_user::request()
{
    if (d_is_registered || !d_last_head)
        return std::nullopt;
    const join_request request{ d_last_head->run_id,
                                d_user,
                                static_cast<uint32_t>(d_uplink.backlog()),
                                downlink_modulation() };
    return transmission{ &beacon_format(), 0, { d_token, to_bytes(request) } };
}

std::optional<transmission>
scheduled_user::report(const slot& granted, int place, tick when, double advance)
{
    const grant& given = granted.grants[place];
    if (!d_is_registered || (d_uplink.backlog() == 0 && !given.must_answer))
        return std::nullopt;
    const int room = d_layout.room(granted.modulation);
    uplink_report report{
        d_as_of,
        0,
        advance,
        downlink_modulation(),
        static_cast<uint16_t>(std::min<double>(1e3 * d_uplink.delay(), UINT16_MAX)),
        d_downlink.acknowledge(room / parts_for_gaps / acknowledgement::bytes_in_a_gap)
    };
    report.uplink = d_uplink.take(room - static_cast<int>(to_bytes(report).size()), when);
    report.backlog = d_uplink.backlog();
    return transmission{ &d_layout.frames.at(granted.modulation),
                         place,
                         { d_token, to_bytes(report) },
                         given.power_db };
}

void scheduled_user::take_downlink(modulation_index modulation, const hearing& heard)
{
    if (heard.results.empty() || heard.results[0].user != 0)
        return;
    const std::optional<packet>& content = heard.results[0].content;
    if (!heard.is_spoiled)
        d_rates.note(modulation, 1, d_snr_db, content.has_value());
    if (!content || content->seq != d_token)
        return;
    if (const auto segments = parse_segments(content->payload))
        take_segments(*segments);
    else
        d_counters["malformed"]++;
}

void scheduled_user::take_segments(const std::vector<stream_segment>& segments)
{
    std::vector<datagram> whole;
    d_counters["malformed"] += d_downlink.add(segments, whole);
    for (datagram& each : whole) {
        d_counters["downlink_bytes"] += each.bytes.size();
        if (each.type == datagram::kind::ip && !ip_header::of(each.bytes))
            d_counters["ip_refused"]++;
        else
            delivered.push_back({ d_user, std::move(each) });
    }
}

modulation_index scheduled_user::downlink_modulation() const
{
    modulation_index best = modulations - 1;
    while (best > 0 && !d_rates.allows(best, 1, d_snr_db))
        best--;
    return best;
}

counter_map scheduled_user::counters() const
{
    counter_map all = d_counters;
    all["registered"] = d_is_registered ? 1 : 0;
    all["completed"] = d_uplink.counters().at("completed");
    all["resent"] = d_uplink.counters().at("resent");
    all["uplink_bytes"] = d_uplink.counters().at("bytes");
    return all;
}

} // namespace gr::ofdmidma
