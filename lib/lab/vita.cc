// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/vita.h"
#include <cstddef>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t has_stream_id = 1U << 28;
constexpr uint32_t has_class_id = 1U << 27;
constexpr uint32_t has_trailer = 1U << 26;
constexpr uint32_t end_of_burst = 1U << 24;
constexpr uint32_t has_seconds = 3U << 22;
constexpr uint32_t has_ticks = 3U << 20;
constexpr uint32_t ticks_are_sample_counts = 1U << 20;

constexpr uint32_t trailer_has_end_of_burst = 1U << 20;
constexpr uint32_t trailer_end_of_burst = 1U << 8;

} // namespace

std::optional<vita_packet> parse_vita(const udp_words& words)
{
    if (words.size() < 2)
        return std::nullopt;
    const uint32_t header = words[1];
    const auto words_for = [&](uint32_t flag, int count) {
        return (header & flag) != 0 ? count : 0;
    };
    const int first = 2 + words_for(has_stream_id, 1) + words_for(has_class_id, 2) +
                      words_for(has_seconds, 1) + words_for(has_ticks, 2);
    const int length = 1 + static_cast<int>(header & 0xFFFF);
    const int end = length - words_for(has_trailer, 1);
    if (end < first || static_cast<size_t>(length) > words.size())
        return std::nullopt;

    vita_packet packet;
    packet.count = header >> 16 & 0xF;
    packet.ends_burst = (header & end_of_burst) != 0;
    if ((header & has_ticks) != 0)
        packet.ticks = uint64_t{ words[first - 2] } << 32 | words[first - 1];
    packet.payload.assign(words.begin() + first, words.begin() + end);
    return packet;
}

udp_words to_datagram(const vita_packet& packet)
{
    udp_words words;
    words.reserve(packet.payload.size() + 5);
    words = { static_cast<uint32_t>(packet.type) << 28 | (packet.count & 0xF) << 16,
              packet.stream_id };
    if (packet.ticks) {
        words[0] |= ticks_are_sample_counts;
        words.push_back(*packet.ticks >> 32);
        words.push_back(*packet.ticks);
    }
    words.insert(words.end(), packet.payload.begin(), packet.payload.end());
    if (packet.type == vita_packet::kind::data) {
        words[0] |= has_trailer | (packet.ends_burst ? end_of_burst : 0);
        words.push_back(trailer_has_end_of_burst |
                        (packet.ends_burst ? trailer_end_of_burst : 0));
    }
    words[0] |= words.size();
    return words;
}

} // namespace gr::ofdmidma
