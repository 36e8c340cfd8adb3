// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/messages.h"
#include "link/beacon.h"
#include "link/user_tracker.h"
#include <cmath>

namespace gr::ofdmidma {
namespace {

constexpr uint8_t join_marker = 0x80 | scheduled_version;
constexpr uint8_t cut_short_bit = 0x80;
constexpr uint8_t must_answer_bit = 0x80;
constexpr double power_steps_per_db = 2;
constexpr uint32_t largest_backlog = (1 << 24) - 1;

void put_acknowledgement(byte_string& out, const acknowledgement& ack)
{
    put(out, ack.whole_until, 4);
    put(out, ack.gaps.size() | (ack.is_cut_short ? cut_short_bit : 0), 1);
    for (const acknowledgement::gap& gap : ack.gaps) {
        put(out, gap.missing, 3);
        put(out, gap.received, 3);
    }
}

acknowledgement read_acknowledgement(wire_reader& in)
{
    acknowledgement ack{ in.number(4) };
    const uint32_t count = in.number(1);
    ack.is_cut_short = (count & cut_short_bit) != 0;
    for (uint32_t n = 0; n < count % cut_short_bit; n++)
        ack.gaps.push_back({ in.number(3), in.number(3) });
    return ack;
}

void put_segments(byte_string& out, const std::vector<stream_segment>& segments)
{
    put(out, segments.size(), 1);
    for (const stream_segment& each : segments) {
        put(out, each.offset, 4);
        put(out, each.bytes.size(), 2);
        out.insert(out.end(), each.bytes.begin(), each.bytes.end());
    }
}

std::vector<stream_segment> read_segments(wire_reader& in)
{
    std::vector<stream_segment> segments(in.number(1));
    for (stream_segment& each : segments) {
        each.offset = in.number(4);
        each.bytes = in.bytes(in.number(2));
    }
    return segments;
}

int read_below(wire_reader& in, int limit)
{
    const auto value = in.number<int>(1);
    in.expect(value < limit);
    return value;
}

void put_slot(byte_string& out, const slot& granted)
{
    put(out,
        static_cast<int>(granted.purpose) << 6 | granted.modulation << 4 |
            granted.grants.size(),
        1);
    for (const grant& each : granted.grants) {
        put(out, each.user | (each.must_answer ? must_answer_bit : 0), 1);
        put(out, in_steps(each.power_db, power_steps_per_db), 1);
    }
}

slot read_slot(wire_reader& in, int places)
{
    const auto first = in.number<int>(1);
    const int count = first & 15;
    slot granted{ static_cast<slot::use>(first >> 6), first >> 4 & 3 };
    in.expect(
        granted.modulation < modulations &&
        (granted.purpose == slot::use::join ? count == 0
         : granted.purpose == slot::use::downlink
             ? count == 1
             : granted.purpose == slot::use::uplink && count >= 1 && count <= places));
    uint32_t seen = 0;
    for (int n = 0; n < count && in.is_good(); n++) {
        const auto flagged = in.number<int>(1);
        const int user = flagged % must_answer_bit;
        const double power_db = in.number<int8_t>(1) / power_steps_per_db;
        in.expect(user < scheduled_users && (seen >> user & 1) == 0 &&
                  power_db <= max_power_boost_db);
        seen |= 1U << user % scheduled_users;
        granted.grants.push_back({ user, power_db, flagged >= must_answer_bit });
    }
    return granted;
}

scheduled_beacon read_head(wire_reader& in)
{
    in.expect(in.number(1) == scheduled_version);
    return { in.number<uint16_t>(2), in.number<uint16_t>(2), in.number(4) };
}

template <typename Message>
std::optional<Message> if_good(const wire_reader& in, Message message)
{
    return in.is_good() ? std::optional(std::move(message)) : std::nullopt;
}

} // namespace

byte_string to_bytes(const scheduled_beacon& beacon)
{
    byte_string out{ scheduled_version };
    put(out, beacon.run_id, 2);
    put(out, beacon.settings, 2);
    put(out, beacon.number, 4);
    put(out, beacon.as_of, 4);
    for (const slot& granted : beacon.slots)
        put_slot(out, granted);
    put(out, beacon.orders.size(), 1);
    for (const scheduled_order& order : beacon.orders) {
        put(out, order.user, 1);
        put(out, order.token, 2);
        put(out, in_steps(order.advance, steps_per_sample), 2);
        put_acknowledgement(out, order.uplink);
        put_segments(out, order.downlink);
    }
    return out;
}

std::optional<scheduled_beacon> parse_beacon_head(const byte_string& bytes)
{
    wire_reader in(bytes);
    return if_good(in, read_head(in));
}

std::optional<scheduled_beacon>
parse_scheduled_beacon(const byte_string& bytes, int slots, int places)
{
    wire_reader in(bytes);
    scheduled_beacon beacon = read_head(in);
    beacon.as_of = in.number(4);
    for (int n = 0; n < slots; n++)
        beacon.slots.push_back(read_slot(in, places));
    for (int left = read_below(in, scheduled_users + 1); left > 0 && in.is_good(); left--)
        beacon.orders.push_back({ read_below(in, scheduled_users),
                                  in.number<uint16_t>(2),
                                  in.number<int16_t>(2) / steps_per_sample,
                                  read_acknowledgement(in),
                                  read_segments(in) });
    return if_good(in, std::move(beacon));
}

byte_string to_bytes(const uplink_report& report)
{
    byte_string out;
    put(out, report.as_of, 4);
    put(out, std::min(report.backlog, largest_backlog), 3);
    put(out, in_steps(report.advance, steps_per_sample), 2);
    put(out, report.downlink_modulation, 1);
    put(out, report.delay_ms, 2);
    put_acknowledgement(out, report.downlink);
    put_segments(out, report.uplink);
    return out;
}

std::optional<uplink_report> parse_uplink_report(const byte_string& bytes)
{
    wire_reader in(bytes);
    return if_good(in,
                   uplink_report{ in.number(4),
                                  in.number(3),
                                  in.number<int16_t>(2) / steps_per_sample,
                                  read_below(in, modulations),
                                  in.number<uint16_t>(2),
                                  read_acknowledgement(in),
                                  read_segments(in) });
}

byte_string to_bytes(const join_request& request)
{
    byte_string out{ join_marker };
    put(out, request.run_id, 2);
    put(out, request.user, 1);
    put(out, std::min(request.backlog, largest_backlog), 3);
    put(out, request.downlink_modulation, 1);
    return out;
}

std::optional<join_request> parse_join_request(const byte_string& bytes)
{
    wire_reader in(bytes);
    in.expect(in.number(1) == join_marker);
    return if_good(in,
                   join_request{ in.number<uint16_t>(2),
                                 read_below(in, scheduled_users),
                                 in.number(3),
                                 read_below(in, modulations) });
}

byte_string to_bytes(const std::vector<stream_segment>& segments)
{
    byte_string out;
    put_segments(out, segments);
    return out;
}

std::optional<std::vector<stream_segment>> parse_segments(const byte_string& bytes)
{
    wire_reader in(bytes);
    return if_good(in, read_segments(in));
}

} // namespace gr::ofdmidma
