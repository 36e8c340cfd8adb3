// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_code.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/packet.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <regex>

namespace gr::ofdmidma {
namespace {

struct profile {
    const char* name;
    int users;
    int packet_bits;
    int repetition;
};

constexpr std::array<profile, 4> predefined{ { { "lab2", 2, 4032, 1 },
                                               { "sim2", 2, 2400, 2 },
                                               { "sim3", 3, 2400, 3 },
                                               { "sim4", 4, 2400, 4 } } };

constexpr std::array<std::array<int, 2>, 4> pilots{
    { { -21, 7 }, { -7, 21 }, { -14, 14 }, { -3, 25 } }
};
constexpr int data_carrier_count = 48;

//! Bounds a frame to about 1.3 million samples, and with it the receiver's memory.
constexpr int64_t max_repeated_bits = 1 << 18;

frame_format parse(const std::string& name)
{
    for (const profile& known : predefined)
        if (name == known.name)
            return { known.users, known.packet_bits, known.repetition };
    static const std::regex custom(R"(u(\d{1,9})-j(\d{1,9})-r(\d{1,9}))");
    std::smatch numbers;
    require(std::regex_match(name, numbers, custom),
            "unknown profile '{}': use {}, or a custom one such as u3-j1024-r2",
            name,
            fmt::join(frame_format::profiles(), ", "));
    return { std::stoi(numbers[1]), std::stoi(numbers[2]), std::stoi(numbers[3]) };
}

} // namespace

frame_format::frame_format(const std::string& profile) : frame_format(parse(profile)) {}

frame_format::frame_format(int users, int packet_bits, int repetition)
    : d_users(users), d_packet_bits(packet_bits), d_repetition(repetition)
{
    require(users >= 1 && users <= static_cast<int>(pilots.size()),
            "users (U) must be from 1 to {}, not {}",
            pilots.size(),
            users);
    require(packet_bits >= 128 && packet_bits % 16 == 0,
            "packet bits (J) must be a multiple of 16 and at least 128, not {}",
            packet_bits);
    require(repetition >= 1, "repetition (R) must be at least 1, not {}", repetition);
    require(int64_t{ packet_bits } * repetition <= max_repeated_bits,
            "the frame is too long: packet bits (J) times repetition (R) must be at "
            "most {}, not {} x {}",
            max_repeated_bits,
            packet_bits,
            repetition);

    // A lone user keeps the carriers of two.
    const int pilot_pairs = std::max(users, 2);
    const int edge = data_carrier_count / 2 + pilot_pairs;
    for (int carrier = -edge; carrier <= edge; carrier++) {
        if (carrier == 0)
            continue;
        d_used_carriers.push_back(carrier);
        if (std::none_of(pilots.begin(), pilots.begin() + pilot_pairs, [&](auto pair) {
                return pair[0] == carrier || pair[1] == carrier;
            }))
            d_data_carriers.push_back(carrier);
    }
}

std::vector<std::string> frame_format::profiles()
{
    std::vector<std::string> names;
    names.reserve(predefined.size());
    for (const profile& known : predefined)
        names.emplace_back(known.name);
    return names;
}

std::string frame_format::name() const
{
    for (const profile& known : predefined)
        if (known.users == d_users && known.packet_bits == d_packet_bits &&
            known.repetition == d_repetition)
            return known.name;
    return fmt::format("u{}-j{}-r{}", d_users, d_packet_bits, d_repetition);
}

int frame_format::max_payload() const { return d_packet_bits / 8 - packet_overhead; }

int frame_format::data_blocks() const
{
    return ra_code::copies * d_packet_bits * d_repetition / data_carrier_count;
}

std::vector<int> frame_format::pilot_carriers(int user) const
{
    require(user >= 0 && user < d_users,
            "user must be from 0 to {} in profile {}, not {}",
            d_users - 1,
            name(),
            user);
    return { pilots.at(user).begin(), pilots.at(user).end() };
}

double frame_format::ebn0_over_esn0_db() const
{
    return to_db(ra_code::copies * d_repetition);
}

} // namespace gr::ofdmidma
