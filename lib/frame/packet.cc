// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/packet.h"
#include "dsp/require.h"
#include "dsp/vectorized.h"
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

int differing_bits(const uint8_t* a, const uint8_t* b, size_t bytes)
{
    return vectorized([&] {
        size_t count = 0;
        size_t i = 0;
        for (; i + 8 <= bytes; i += 8)
            count += std::bitset<64>(boost::endian::load_little_u64(a + i) ^
                                     boost::endian::load_little_u64(b + i))
                         .count();
        for (; i < bytes; i++)
            count += std::bitset<8>(a[i] ^ b[i]).count();
        return static_cast<int>(count);
    });
}

int payload_bit_errors(const std::vector<uint8_t>& bytes,
                       const std::vector<uint8_t>& payload)
{
    require_fit(payload, static_cast<int>(bytes.size()));
    return differing_bits(&bytes[header_bytes], payload.data(), payload.size());
}

} // namespace gr::ofdmidma
