// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/beacon.h"
#include "frame/training.h"
#include "link/link_timing.h"
#include <boost/endian/arithmetic.hpp>
#include <fmt/format.h>
#include <zlib.h>
#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::ofdmidma {
namespace {

using boost::endian::big_int16_t;
using boost::endian::big_uint16_t;
using boost::endian::big_uint32_t;

constexpr double steps_per_db = 100;
constexpr double steps_per_spacing = 10'000;

struct order_on_air {
    uint8_t flags;
    big_int16_t advance;
    big_int16_t power;
    big_uint16_t next_seq;
    big_uint16_t last_check;
    big_int16_t cfo;
};

struct beacon_on_air {
    uint8_t version;
    uint8_t flags;
    big_uint16_t run_id;
    big_uint16_t settings;
    big_uint32_t number;
    order_on_air users[4];
};
static_assert(sizeof(beacon_on_air) == 54);

} // namespace

int16_t in_steps(double value, double steps_per_unit)
{
    return static_cast<int16_t>(
        std::lround(std::clamp(value * steps_per_unit, -32768.0, 32767.0)));
}

const frame_format& beacon_format()
{
    static const frame_format format(1, 496, 2);
    return format;
}

std::vector<uint8_t> to_payload(const beacon& content)
{
    beacon_on_air air{ polling_version,  content.closed_loop, content.run_id,
                       content.settings, content.number,      {} };
    for (size_t user = 0; user < content.users.size(); user++) {
        const user_order& order = content.users.at(user);
        air.users[user] = { static_cast<uint8_t>((order.polled ? 1 : 0) |
                                                 (order.heard ? 2 : 0)),
                            in_steps(order.advance, steps_per_sample),
                            in_steps(order.power_db, steps_per_db),
                            order.next_seq,
                            order.last_check,
                            in_steps(order.cfo, steps_per_spacing) };
    }
    const auto* const bytes = reinterpret_cast<const uint8_t*>(&air);
    return { bytes, bytes + sizeof(air) };
}

std::optional<beacon> parse_beacon(const std::vector<uint8_t>& payload)
{
    if (payload.size() != sizeof(beacon_on_air) || payload[0] != polling_version)
        return std::nullopt;
    beacon_on_air air{};
    std::memcpy(&air, payload.data(), sizeof(air));
    beacon content{ (air.flags & 1) != 0, air.run_id, air.settings, air.number, {} };
    for (size_t user = 0; user < content.users.size(); user++) {
        const order_on_air& order = air.users[user];
        content.users.at(user) = { (order.flags & 1) != 0,
                                   (order.flags & 2) != 0,
                                   order.advance / steps_per_sample,
                                   order.power / steps_per_db,
                                   order.next_seq,
                                   order.last_check,
                                   order.cfo / steps_per_spacing };
    }
    return content;
}

uint16_t payload_check(const std::vector<uint8_t>& payload)
{
    return crc32(0, payload.data(), payload.size());
}

uint16_t settings_check(const link_settings& settings)
{
    const link_timing timing(settings);
    const std::string text = fmt::format("{} {:.0f} {:.0f} {:.0f}{}",
                                         settings.format.name(),
                                         timing.reply_delay,
                                         timing.period,
                                         settings.uplink_freq,
                                         settings.scheduled ? " " + settings.subnet : "");
    return payload_check({ text.begin(), text.end() });
}

std::string explain_mismatch(const link_settings& own, uint16_t check)
{
    std::string difference = own.scheduled
                                 ? "another profile, timing, uplink frequency or subnet"
                                 : "another profile, timing or uplink frequency";
    // The check cannot be undone, but the usual mistakes are few enough to try.
    for (const std::string& profile : frame_format::profiles()) {
        for (const bool hops : { false, true }) {
            link_settings guess = own;
            guess.format = frame_format(profile);
            guess.plan = hops ? frequency_plan::hop : frequency_plan::single;
            // Any delay that was given may be too short for the other plan.
            guess.reply_delay = 0;
            const bool may_be_used =
                has_slots(guess.format) && !(own.scheduled && guess.format.disjoint());
            if (may_be_used && settings_check(guess) == check)
                difference = fmt::format("profile {} and the {} plan, it seems",
                                         profile,
                                         hops ? "hop" : "single or duplex");
        }
    }
    return fmt::format("a beacon was heard, but its base station has {}: give both the "
                       "same settings",
                       difference);
}

} // namespace gr::ofdmidma
