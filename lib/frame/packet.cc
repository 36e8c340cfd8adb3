// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/packet.h"
#include "dsp/require.h"
#include <boost/endian/conversion.hpp>
#include <zlib.h>
#include <algorithm>
#include <bitset>

namespace gr::ofdmidma {
namespace {

constexpr int header_bytes = 4;
constexpr int crc_bytes = packet_overhead - header_bytes;

uint32_t crc_of(const std::vector<uint8_t>& bytes)
{
    return crc32(0, bytes.data(), bytes.size() - crc_bytes);
}

} // namespace

void require_fit(const std::vector<uint8_t>& payload, int packet_bytes)
{
    const size_t room = packet_bytes - packet_overhead;
    require(payload.size() <= room,
            "a payload of {} bytes does not fit: a packet holds at most {}",
            payload.size(),
            room);
}

std::vector<uint8_t> pack(const packet& content, int packet_bytes)
{
    require_fit(content.payload, packet_bytes);
    std::vector<uint8_t> bytes(packet_bytes);
    boost::endian::store_big_u16(&bytes[0], content.payload.size());
    boost::endian::store_big_u16(&bytes[2], content.seq);
    std::copy(content.payload.begin(), content.payload.end(), &bytes[header_bytes]);
    boost::endian::store_big_u32(&bytes[packet_bytes - crc_bytes], crc_of(bytes));
    return bytes;
}

std::optional<packet> unpack(const std::vector<uint8_t>& bytes)
{
    const size_t length = boost::endian::load_big_u16(&bytes[0]);
    if (length > bytes.size() - packet_overhead ||
        boost::endian::load_big_u32(&bytes[bytes.size() - crc_bytes]) != crc_of(bytes))
        return std::nullopt;
    const uint8_t* payload = &bytes[header_bytes];
    return packet{ boost::endian::load_big_u16(&bytes[2]),
                   { payload, payload + length } };
}

int payload_bit_errors(const std::vector<uint8_t>& bytes,
                       const std::vector<uint8_t>& payload)
{
    size_t errors = 0;
    for (size_t i = 0; i < payload.size(); i++)
        errors += std::bitset<8>(bytes.at(header_bytes + i) ^ payload[i]).count();
    return static_cast<int>(errors);
}

} // namespace gr::ofdmidma
