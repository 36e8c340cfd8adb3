// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

// The part of VITA 49 that an N210 speaks.

namespace gr::ofdmidma {

//! A UDP payload as 32-bit words, in the host's byte order.
using udp_words = std::vector<uint32_t>;

struct vita_packet {
    enum class kind : uint32_t { data = 1, context = 5 };

    kind type = kind::data;
    uint32_t count = 0; //!< Only its low four bits travel.
    uint32_t stream_id = 0;
    std::optional<uint64_t> ticks = {};
    bool ends_burst = false;
    std::vector<uint32_t> payload = {};
};

//! Reads a packet from the host, after its leading sequence word. Gives nothing if it is
//! cut short.
std::optional<vita_packet> parse_vita(const udp_words& words);

udp_words to_datagram(const vita_packet& packet);

} // namespace gr::ofdmidma
