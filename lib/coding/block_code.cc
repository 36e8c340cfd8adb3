// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/block_code.h"
#include <boost/endian/conversion.hpp>

namespace gr::ofdmidma {

static_assert(boost::endian::order::native == boost::endian::order::little);

void pack_signs(const llr_t* llrs, int count, uint8_t* bytes)
{
    // Four signs at a time: the product moves each lane's top bit next to the others.
    const auto nibble = [](const llr_t* four) {
        const uint64_t word =
            boost::endian::load_little_u64(reinterpret_cast<const uint8_t*>(four));
        return (word >> 15 & 0x0001'0001'0001'0001) * 0x8000'4000'2000'1000 >> 60;
    };
    for (int j = 0; j < count; j += 8)
        *bytes++ = nibble(llrs + j) << 4 | nibble(llrs + j + 4);
}

void unpack_bits(const uint8_t* bytes, int count, uint8_t* bits)
{
    for (int j = 0; j < count; j += 8)
        boost::endian::store_little_u64(
            bits + j, (*bytes++ * 0x8040'2010'0804'0201 >> 7) & 0x0101'0101'0101'0101);
}

} // namespace gr::ofdmidma
