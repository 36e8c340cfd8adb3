// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_code.h"
#include "coding/ra_decoder.h"

namespace gr::ofdmidma {

ra_code::ra_code(int info_bits, uint64_t seed)
{
    splitmix random(seed);
    d_interleaver = spread_shuffle(info_bits, copies, random);
    permutation bit_at_step = d_interleaver;
    for (uint32_t& bit : bit_at_step)
        bit /= copies;
    d_bit_at_step = index_table(bit_at_step);
}

void ra_code::encode(const uint8_t* bits, uint8_t* codeword) const
{
    unsigned sum = 0;
    d_bit_at_step.follow(
        0, code_bits(), [&](ptrdiff_t i, size_t bit) { codeword[i] = sum ^= bits[bit]; });
}

std::unique_ptr<soft_decoder> ra_code::make_decoder(decoding_rule rule) const
{
    return std::make_unique<ra_decoder>(*this, rule);
}

} // namespace gr::ofdmidma
