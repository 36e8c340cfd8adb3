// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_code.h"
#include "coding/ra_decoder.h"

namespace gr::ofdmidma {

ra_code::ra_code(int info_bits, uint64_t seed)
{
    splitmix random(seed);
    d_interleaver = spread_shuffle(info_bits, copies, random);
}

void ra_code::encode(const uint8_t* bytes, uint8_t* codeword) const
{
    unsigned sum = 0;
    for (const uint32_t repeated : d_interleaver) {
        const uint32_t bit = repeated / copies;
        sum ^= bytes[bit / 8] >> (7 - bit % 8);
        *codeword++ = sum & 1;
    }
}

std::unique_ptr<soft_decoder> ra_code::make_decoder(decoding_rule rule) const
{
    return std::make_unique<ra_decoder>(*this, rule);
}

} // namespace gr::ofdmidma
