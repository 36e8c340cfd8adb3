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

struct frame_format::recipe {
    std::string name;
    int users;
    int packet_bits;
    int repetition;
    channel_code code = channel_code::repeat_accumulate;
    int fft_size = 64;
    int prefix_samples = 16;
    bool shares_preamble = false;

    static const std::vector<recipe>& predefined()
    {
        static const std::vector<recipe> all{
            { "lab2", 2, 4032, 1 },
            { "sim2", 2, 2400, 2 },
            { "sim3", 3, 2400, 3 },
            { "sim4", 4, 2400, 4 },
            { "spkf4", 4, 128, 64, channel_code::none, 1024, 4, true },
        };
        return all;
    }
};

namespace {

constexpr std::array<std::array<int, 2>, 4> pilots{
    { { -21, 7 }, { -7, 21 }, { -14, 14 }, { -3, 25 } }
};
constexpr int data_carrier_count = 48;

//! Bounds a frame to about 1.3 million samples, and with it the receiver's memory.
constexpr int64_t max_repeated_bits = 1 << 18;

} // namespace

//! Gives custom numbers their name, which is a profile's if they are that profile's.
frame_format::recipe frame_format::named(recipe parts)
{
    const auto numbers = [](const recipe& of) {
        return std::tie(of.users, of.packet_bits, of.repetition, of.code, of.fft_size);
    };
    for (const recipe& known : recipe::predefined())
        if (numbers(known) == numbers(parts))
            return known;
    parts.name =
        fmt::format("u{}-j{}-r{}", parts.users, parts.packet_bits, parts.repetition);
    return parts;
}

frame_format::recipe frame_format::parse(const std::string& name)
{
    for (const recipe& known : recipe::predefined())
        if (name == known.name)
            return known;
    static const std::regex custom(R"(u(\d{1,9})-j(\d{1,9})-r(\d{1,9}))");
    std::smatch numbers;
    require(std::regex_match(name, numbers, custom),
            "unknown profile '{}': use {}, or a custom one such as u3-j1024-r2",
            name,
            fmt::join(profiles(), ", "));
    return named(
        { "", std::stoi(numbers[1]), std::stoi(numbers[2]), std::stoi(numbers[3]) });
}

frame_format::frame_format(const std::string& profile) : frame_format(parse(profile)) {}

frame_format::frame_format(int users, int packet_bits, int repetition)
    : frame_format(named({ "", users, packet_bits, repetition }))
{
}

frame_format::frame_format(const recipe& parts)
    : d_name(parts.name),
      d_users(parts.users),
      d_packet_bits(parts.packet_bits),
      d_repetition(parts.repetition),
      d_code(parts.code),
      d_fft_size(parts.fft_size),
      d_prefix_samples(parts.prefix_samples),
      d_shares_preamble(parts.shares_preamble),
      d_pilot_carriers(pilots.size())
{
    const int users = d_users;
    const int packet_bits = d_packet_bits;
    const int repetition = d_repetition;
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

    if (d_shares_preamble) {
        for (int carrier = -d_fft_size / 2; carrier < d_fft_size / 2; carrier++)
            d_data_carriers.push_back(carrier);
        d_used_carriers = d_data_carriers;
    } else {
        place_idma_carriers();
    }
}

void frame_format::place_idma_carriers()
{
    for (int user = 0; user < d_users; user++)
        d_pilot_carriers[user].assign(pilots.at(user).begin(), pilots.at(user).end());
    // A lone user keeps the carriers of two.
    const int pilot_pairs = std::max(d_users, 2);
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
    for (const recipe& known : recipe::predefined())
        names.push_back(known.name);
    return names;
}

int frame_format::chips_per_bit() const
{
    return (d_code == channel_code::repeat_accumulate ? ra_code::copies : 1) *
           d_repetition;
}

int frame_format::max_payload() const { return d_packet_bits / 8 - packet_overhead; }

int frame_format::data_blocks() const
{
    return chips_per_bit() * d_packet_bits / static_cast<int>(d_data_carriers.size());
}

std::vector<int> frame_format::pilot_carriers(int user) const
{
    require(user >= 0 && user < d_users,
            "user must be from 0 to {} in profile {}, not {}",
            d_users - 1,
            name(),
            user);
    return d_pilot_carriers[user];
}

double frame_format::ebn0_over_esn0_db() const { return to_db(chips_per_bit()); }

} // namespace gr::ofdmidma
