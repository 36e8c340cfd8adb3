// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/datagram.h"
#include <zlib.h>

namespace gr::ofdmidma {

std::optional<ip_header> ip_header::of(const byte_string& packet)
{
    constexpr uint32_t tcp = 6;
    constexpr uint32_t udp = 17;
    wire_reader in(packet);
    const uint32_t first = in.number(1);
    const size_t header_size = size_t{ 4 } * (first & 15);
    in.bytes(1);
    in.expect(first >> 4 == 4 && header_size >= 20 && header_size <= packet.size() &&
              in.number(2) == packet.size());
    in.bytes(2);
    const bool is_fragment = (in.number(2) & 0x3FFF) != 0;
    in.bytes(1);
    const uint32_t protocol = in.number(1);
    in.bytes(2);
    ip_header header{ in.number(4), in.number(4), 0 };
    if (!in.is_good())
        return std::nullopt;

    uLong flow = crc32(protocol, &packet[12], 8);
    if ((protocol == tcp || protocol == udp) && !is_fragment &&
        packet.size() >= header_size + 4)
        flow = crc32(flow, &packet[header_size], 4);
    header.flow = static_cast<uint32_t>(flow) | 1;
    return header;
}

} // namespace gr::ofdmidma
