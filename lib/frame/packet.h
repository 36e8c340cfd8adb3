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

//! Throws std::invalid_argument if the payload is too long for the packet.
void require_fit(const std::vector<uint8_t>& payload, int packet_bytes);

//! Header, payload, zero fill and CRC. Throws if the payload does not fit.
std::vector<uint8_t> pack(const packet& content, int packet_bytes);

//! The packet, if its CRC and length are good.
std::optional<packet> unpack(const std::vector<uint8_t>& bytes);

//! How many bits of \p payload a whole packet, as it was decoded, has wrong.
int payload_bit_errors(const std::vector<uint8_t>& bytes,
                       const std::vector<uint8_t>& payload);

int differing_bits(const uint8_t* a, const uint8_t* b, size_t bytes);

} // namespace gr::ofdmidma
