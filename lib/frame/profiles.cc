// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/profiles.h"
#include "dsp/require.h"
#include "frame/carriers.h"
#include <fmt/ranges.h>
#include <regex>

namespace gr::ofdmidma {
namespace {

using layout = frame_format::layout;

constexpr int most_users = 4;
constexpr size_t longest_name = 1000;

//! Bounds a frame to about 1.3 million samples, and with it the receiver's memory.
constexpr int64_t max_repeated_bits = 1 << 18;

int bits_of(const std::string& modulation)
{
    for (const int bits : { 1, 2, 4 })
        if (modulation == modulation_name(bits))
            return bits;
    throw std::invalid_argument(
        fmt::format("unknown modulation '{}': use bpsk, qpsk or 16qam", modulation));
}

std::string suffix_for(int bits, int usual)
{
    return bits == usual ? "" : std::string("-") + modulation_name(bits);
}

//! A profile keeps its length, so its packets grow with the bits that an OFDM symbol
//! carries.
layout vary(layout parts, int bits, const std::string& sets)
{
    require(bits == parts.bits_per_symbol ||
                parts.code == channel_code::repeat_accumulate ||
                (parts.disjoint && bits > 1),
            "profile {} cannot use {}",
            parts.name,
            modulation_name(bits));
    require(sets.empty() || parts.disjoint,
            "the users of profile {} share all carriers, and take no sets",
            parts.name);
    place_carriers(parts, "");
    const size_t usual_load = parts.bits_per_symbol * parts.data_carriers[0].size();
    place_carriers(parts, sets);
    parts.name += suffix_for(bits, parts.bits_per_symbol) +
                  (sets.empty() || sets == "interleaved" ? "" : "@" + sets);
    parts.packet_bits = static_cast<int>(
        parts.packet_bits * (bits * parts.data_carriers[0].size()) / usual_load);
    parts.bits_per_symbol = bits;
    require(parts.packet_bits % 8 == 0 && parts.packet_bits >= 128,
            "{} data carriers give packets of {} bits, and those must be whole bytes and "
            "at least 16",
            parts.data_carriers[0].size(),
            parts.packet_bits);
    return parts;
}

} // namespace

const char* modulation_name(int bits_per_symbol)
{
    return bits_per_symbol == 1 ? "bpsk" : bits_per_symbol == 2 ? "qpsk" : "16qam";
}

const std::vector<layout>& layout::predefined()
{
    using style = frame_style;
    using code = channel_code;
    using pilots = pilot_plan;
    constexpr training_plan together = training_plan::together;
    // clang-format off
    static const std::vector<layout> all{
        { "lab2", 2, 4032, 1 },
        { "sim2", 2, 2400, 2 },
        { "sim3", 3, 2400, 3 },
        { "sim4", 4, 2400, 4 },
        { "ofdma2", 2, 4032, 1, style::uplink, training_plan::slots, pilots::pairs, code::repeat_accumulate, 64, 16, 2, true },
        { "ofdma4", 4, 480, 1, style::ofdma, together, pilots::among_data, code::none, 128, 8, 2, true },
        { "mobile", 1, 7680, 1, style::mobile, together, pilots::spread, code::none, 256, 64 },
        { "mobile-coded", 1, 3832, 1, style::mobile, together, pilots::spread, code::convolutional, 256, 64 },
        { "spkf4", 4, 128, 64, style::spkf, together, pilots::none, code::none, 1024, 4 },
    };
    // clang-format on
    return all;
}

layout layout::custom(int users, int packet_bits, int repetition, int bits_per_symbol)
{
    require(users >= 1 && users <= most_users,
            "users (U) must be from 1 to {}, not {}",
            most_users,
            users);
    require(packet_bits >= 128 && packet_bits % (16 * bits_per_symbol) == 0,
            "packet bits (J) must be a multiple of {} and at least 128, not {}",
            16 * bits_per_symbol,
            packet_bits);
    require(repetition >= 1, "repetition (R) must be at least 1, not {}", repetition);
    require(int64_t{ packet_bits } * repetition <= max_repeated_bits,
            "the frame is too long: packet bits (J) times repetition (R) must be at most "
            "{}, not {} x {}",
            max_repeated_bits,
            packet_bits,
            repetition);
    for (const layout& known : predefined())
        if (known.training == training_plan::slots && !known.disjoint &&
            known.users == users && known.packet_bits * bits_per_symbol == packet_bits &&
            known.repetition == repetition)
            return vary(known, bits_per_symbol, "");

    layout parts{ fmt::format("u{}-j{}-r{}{}",
                              users,
                              packet_bits,
                              repetition,
                              suffix_for(bits_per_symbol, 1)),
                  users,
                  packet_bits,
                  repetition };
    parts.bits_per_symbol = bits_per_symbol;
    place_carriers(parts, "");
    return parts;
}

layout layout::named(const std::string& name, const std::string& modulation)
{
    require(name.size() <= longest_name,
            "a profile's name may have at most {} characters",
            longest_name);
    static const std::regex form(
        R"((u(\d{1,9})-j(\d{1,9})-r(\d{1,9})|[^@]*?)(?:-(bpsk|qpsk|16qam))?(?:@(.+))?)");
    std::smatch parts;
    if (std::regex_match(name, parts, form)) {
        const std::string chosen = modulation.empty() ? parts[5].str() : modulation;
        if (parts[2].matched && !parts[6].matched)
            return custom(std::stoi(parts[2]),
                          std::stoi(parts[3]),
                          std::stoi(parts[4]),
                          chosen.empty() ? 1 : bits_of(chosen));
        for (const layout& known : predefined())
            if (parts[1] == known.name)
                return vary(known,
                            chosen.empty() ? known.bits_per_symbol : bits_of(chosen),
                            parts[6]);
    }
    throw std::invalid_argument(
        fmt::format("unknown profile '{}': use {}, or a custom one such as u3-j1024-r2",
                    name,
                    fmt::join(frame_format::profiles(), ", ")));
}

} // namespace gr::ofdmidma
