// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/scheduled_base.h"
#include "dsp/require.h"

namespace gr::ofdmidma {
namespace {

//! A busy link keeps one of so many slots for joining.
constexpr int slots_for_a_join = 48;
//! After a request, or a collision of them, so many rounds have more such slots.
constexpr int rounds_after_a_request = 3;

//! A user that has been silent this long must answer, which keeps its timing right.
constexpr double seconds_before_a_check = 0.5;
constexpr double seconds_before_it_is_lost = 2;
constexpr int unanswered_before_it_is_lost = 6;

double lateness_of(const user_result& result)
{
    return static_cast<double>(result.sample) + result.delay - window_margin;
}

} // namespace

scheduled_base::scheduled_base(const link_settings& settings, uint16_t run_id)
    : station(settings),
      d_settings(settings),
      d_subnet(subnet_of(settings)),
      d_run_id(run_id)
{
    d_counters["beacons_skipped"] = d_counters["ip_spoofed"] = 0;
}

void scheduled_base::start(double now)
{
    plans = {};
    plans.tunings.insert({ now, { radio_direction::rx, d_layout.uplink_tune } });
    plans.tunings.insert({ now, { radio_direction::tx, d_layout.beacon_tune } });
    // Users that start at the same moment need as long to tune.
    d_beacon_time = now + 2 * (std::round(d_settings.retune_time * d_layout.sample_rate) +
                               d_layout.margin);
    for (user_state& user : d_users)
        user.heard_at = now / d_layout.sample_rate;
    // No slot of a beacon from before may come after one of the next.
    d_number += d_counters["beacons"] > 0 ? d_layout.lead_slots : 0;
}

void scheduled_base::advance(double now)
{
    station::advance(now);
    if (d_counters["beacons"] >= d_most_beacons)
        return;
    if (const double late = now + d_layout.margin / 2 - d_beacon_time; late > 0) {
        const double rounds = std::ceil(late / d_layout.period);
        d_beacon_time += rounds * d_layout.period;
        d_number += static_cast<uint32_t>(rounds);
        d_counters["beacons_skipped"] += static_cast<uint64_t>(rounds);
    }
    for (; d_beacon_time <= now + notice() && d_counters["beacons"] < d_most_beacons;
         d_beacon_time += d_layout.period, d_number++)
        open_round(d_beacon_time);
}

void scheduled_base::open_round(double time)
{
    for (user_state& user : d_users) {
        user.rates.forget_a_little();
        user.is_registered &= seconds() - user.heard_at < seconds_before_it_is_lost ||
                              user.unanswered < unanswered_before_it_is_lost;
    }
    // The beacon's own data goes first, so that no slot is spent on what fits there.
    // Until the slots are planned, each is taken to need the most room.
    scheduled_beacon beacon{ d_run_id, settings_check(d_settings), d_number, d_as_of };
    beacon.slots.assign(d_layout.slots,
                        { slot::use::uplink, 0, std::vector<grant>(d_layout.places) });
    write_orders(beacon);
    beacon.slots = d_planner.plan(claims(), join_slots());

    byte_string head = to_bytes(beacon);
    const int head_size = beacon_format().max_payload();
    head.resize(std::max<size_t>(head.size(), head_size));
    const packet body{ static_cast<uint16_t>(d_number),
                       { head.begin() + head_size, head.end() } };
    head.resize(head_size);
    plans.sendings.emplace(time, [head] {
        return transmission{ &beacon_format(), 0, { 0, head } };
    });
    plans.sendings.emplace(time + link_layout::body_offset(), [this, body] {
        return transmission{ &d_layout.body, 0, body };
    });
    for (int index = 0; index < d_layout.slots; index++) {
        const slot& granted = beacon.slots[index];
        put_on_agenda(
            granted,
            time + d_layout.slot_offset(index, granted.purpose != slot::use::downlink),
            d_layout.slot_tick(d_number, index));
    }
    if (d_layout.hops) {
        plans.tunings.insert({ time + d_layout.downlink_end(beacon.slots),
                               { radio_direction::rx, d_layout.uplink_tune } });
        plans.tunings.insert({ time + d_layout.uplink_end(),
                               { radio_direction::tx, d_layout.beacon_tune } });
    }
    d_counters["beacons"]++;
    d_last_beacon_time = time;
}

//! Every registered user gets an order. What room is left goes to the gaps in their
//! uplinks, and then to their downlink data.
void scheduled_base::write_orders(scheduled_beacon& beacon)
{
    for (int user = 0; user < scheduled_users; user++)
        if (const user_state& state = d_users.at(user); state.is_registered)
            beacon.orders.push_back(
                { user, state.token.value_or(0), state.measured.advance, {} });
    if (beacon.orders.empty())
        return;
    std::rotate(beacon.orders.begin(),
                beacon.orders.begin() +
                    static_cast<ptrdiff_t>(d_number % beacon.orders.size()),
                beacon.orders.end());
    const auto room = [&] {
        return d_layout.beacon_room() - static_cast<int>(to_bytes(beacon).size());
    };
    for (scheduled_order& order : beacon.orders)
        order.uplink = d_users.at(order.user)
                           .uplink.acknowledge(room() / acknowledgement::bytes_in_a_gap);
    for (scheduled_order& order : beacon.orders)
        order.downlink =
            d_users.at(order.user).downlink.take(room(), d_layout.beacon_tick(d_number));
}

std::vector<claim> scheduled_base::claims()
{
    const auto uncovered =
        [](size_t backlog, std::deque<granted_bytes>& grants, tick done) {
            while (!grants.empty() && !is_after(grants.front().when, done))
                grants.pop_front();
            auto bytes = static_cast<int64_t>(backlog);
            for (const granted_bytes& each : grants)
                bytes -= each.bytes;
            return bytes;
        };
    std::vector<claim> all;
    for (int user = 0; user < scheduled_users; user++) {
        user_state& state = d_users.at(user);
        const uplink_report& report = state.last_report;
        if (state.is_registered)
            all.push_back({ user,
                            &state.measured,
                            &state.rates,
                            report.downlink_modulation,
                            uncovered(report.backlog, state.uplink_grants, d_as_of),
                            uncovered(state.downlink.backlog(),
                                      state.downlink_grants,
                                      d_layout.beacon_tick(d_number - 1)),
                            report.backlog > 0 ||
                                state.downlink.awaits_acknowledgement() ||
                                seconds() - state.heard_at > seconds_before_a_check });
    }
    return all;
}

int scheduled_base::join_slots()
{
    if (d_rounds_of_joining > 0) {
        d_rounds_of_joining--;
        return std::max(1, d_layout.slots / 6);
    }
    return d_number % std::max(1, slots_for_a_join / d_layout.slots) == 0 ? 1 : 0;
}

void scheduled_base::put_on_agenda(const slot& granted, double time, tick when)
{
    const granted_bytes room{ when, d_layout.room(granted.modulation) };
    if (granted.purpose == slot::use::downlink) {
        d_users.at(granted.grants[0].user).downlink_grants.push_back(room);
        plans.sendings.emplace(time, [=] { return downlink_frame(granted, when); });
    } else if (granted.purpose == slot::use::uplink) {
        for (const grant& each : granted.grants)
            d_users.at(each.user).uplink_grants.push_back(room);
        plans.listenings.insert(
            { time, { &d_layout.frames.at(granted.modulation), [=](const hearing& heard) {
                         d_as_of = when;
                         take_frame(granted, heard);
                     } } });
    } else {
        for (int chance = 0; chance < d_layout.chances(); chance++)
            plans.listenings.insert({ time + chance * link_layout::chance_length(),
                                      { &beacon_format(), [=](const hearing& heard) {
                                           d_as_of = when;
                                           take_request(heard);
                                       } } });
    }
}

std::optional<transmission> scheduled_base::downlink_frame(const slot& granted, tick when)
{
    user_state& state = d_users.at(granted.grants[0].user);
    while (!state.downlink_grants.empty() &&
           !is_after(state.downlink_grants.front().when, when))
        state.downlink_grants.pop_front();
    // One byte counts the segments.
    const std::vector<stream_segment> segments =
        state.downlink.take(d_layout.room(granted.modulation) - 1, when);
    if (segments.empty())
        return std::nullopt;
    return transmission{ &d_layout.frames.at(granted.modulation),
                         0,
                         { state.token.value_or(0), to_bytes(segments) } };
}

void scheduled_base::take_request(const hearing& heard)
{
    for (const user_result& result : heard.results) {
        d_rounds_of_joining = rounds_after_a_request;
        const auto request =
            result.content ? parse_join_request(result.data()) : std::nullopt;
        d_counters["malformed"] += result.content && !request ? 1 : 0;
        if (!result.content || !request || request->run_id != d_run_id)
            continue;
        user_state& state = d_users.at(request->user);
        if (std::exchange(state.token, result.content->seq) != result.content->seq) {
            state.downlink.restart();
            state.uplink = {};
        } else if (state.is_registered) {
            continue;
        }
        state.is_registered = true;
        state.heard_at = seconds();
        state.unanswered = 0;
        state.measured = {};
        state.measured.add(result.snr_db, lateness_of(result));
        state.rates = rate_control(d_settings.format.repetition());
        state.last_report = { 0, request->backlog, 0, request->downlink_modulation };
        state.counters["joins"]++;
    }
}

void scheduled_base::take_frame(const slot& granted, const hearing& heard)
{
    const auto count = static_cast<int>(granted.grants.size());
    std::vector<user_result> results;
    for (int place = 0; place < count; place++) {
        const grant& given = granted.grants[place];
        user_state& state = d_users.at(given.user);
        const auto result =
            std::find_if(heard.results.begin(),
                         heard.results.end(),
                         [&](const user_result& each) { return each.user == place; });
        const bool is_there = result != heard.results.end();
        const bool is_good = is_there && take_report(given, *result);
        // A frame that never came says nothing of the modulation, and nor does an
        // overflow.
        if ((heard.is_spoiled && !is_good) || (!is_there && !given.must_answer))
            continue;
        state.counters["polls"]++;
        state.counters[is_good ? "good" : is_there ? "crc_failures" : "missed"]++;
        state.unanswered = is_good ? 0 : state.unanswered + 1;
        if (!is_there)
            continue;
        state.uplink_modulation = granted.modulation;
        state.rates.note(granted.modulation,
                         count,
                         state.measured.own_snr_db + given.power_db,
                         result->content.has_value());
        results.push_back(*result);
        results.back().user = given.user;
    }
    if (!results.empty())
        d_newest_frame = hearing{ std::move(results), heard.is_spoiled, heard.window };
}

bool scheduled_base::take_report(const grant& given, const user_result& result)
{
    user_state& state = d_users.at(given.user);
    if (!result.content || result.content->seq != state.token)
        return false;
    std::optional<uplink_report> report = parse_uplink_report(result.data());
    if (!report ||
        !state.downlink.acknowledge(report->downlink, report->as_of, seconds())) {
        d_counters["malformed"]++;
        return false;
    }
    state.heard_at = seconds();
    state.measured.add(result.snr_db - given.power_db,
                       report->advance + lateness_of(result));

    std::vector<datagram> whole;
    d_counters["malformed"] += state.uplink.add(std::exchange(report->uplink, {}), whole);
    state.last_report = std::move(*report);
    for (datagram& each : whole) {
        state.counters["uplink_bytes"] += each.bytes.size();
        if (each.type == datagram::kind::ip)
            route(given.user, std::move(each));
        else
            delivered.push_back({ given.user, std::move(each) });
    }
    return true;
}

void scheduled_base::send(int user, datagram next)
{
    if (next.type == datagram::kind::ip) {
        route(std::nullopt, std::move(next));
        return;
    }
    require(user >= 0 && user < scheduled_users,
            "its metadata must have a 'user' from 0 to {}",
            scheduled_users - 1);
    enqueue(d_users.at(user).downlink, std::move(next));
}

//! \param from Nothing for the base station's own host.
void scheduled_base::route(std::optional<int> from, datagram packet)
{
    const std::optional<ip_header> header = ip_header::of(packet.bytes);
    const uint32_t first_user = d_subnet + first_user_host;
    const uint32_t to = header ? header->destination - first_user : UINT32_MAX;
    if (header && from && header->source != first_user + *from)
        d_counters["ip_spoofed"]++;
    else if (to < scheduled_users && d_users.at(to).is_registered)
        enqueue(d_users.at(to).downlink, std::move(packet));
    else if (header && from && to >= scheduled_users)
        delivered.push_back({ *from, std::move(packet) });
    else
        d_counters["ip_refused"]++;
}

counter_map scheduled_base::counters_of(int user) const
{
    const user_state& state = d_users.at(user);
    const counter_map& sent = state.downlink.counters();
    counter_map all{ { "registered", state.is_registered ? 1 : 0 },
                     { "uplink_bits_per_symbol", 1U << state.uplink_modulation },
                     { "downlink_bits_per_symbol",
                       1U << d_layout.fixed_modulation.value_or(
                           state.last_report.downlink_modulation) },
                     { "uplink_delay_ms", state.last_report.delay_ms },
                     { "downlink_delay_ms", std::lround(1e3 * state.downlink.delay()) },
                     { "downlink_bytes", sent.at("bytes") },
                     { "completed", sent.at("completed") },
                     { "resent", sent.at("resent") } };
    all.insert(state.counters.begin(), state.counters.end());
    return all;
}

} // namespace gr::ofdmidma
