// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::ofdmidma {

//! Length, sequence number and CRC, in bytes.
constexpr int packet_overhead = 8;

struct packet {
    uint16_t seq;
    std::vector<uint8_t> payload;
};

//! Header, payload, zero fill and CRC. Throws if the payload does not fit.
std::vector<uint8_t> pack(const packet& content, int packet_bytes);

//! The packet, if its CRC and length are good.
std::optional<packet> unpack(const std::vector<uint8_t>& bytes);

} // namespace gr::ofdmidma
