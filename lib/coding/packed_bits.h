// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "dsp/grid.h"

namespace gr::ofdmidma {

//! Bit i lies in word i / 64, from the least significant up.
using packed_bits = aligned_vector<uint64_t>;

constexpr size_t words_for(size_t bits) { return (bits + 63) / 64; }

//! Where packed_bits has bit i of bytes that were copied in, whose bits count from the
//! most significant.
constexpr uint32_t place_in_bytes(uint32_t bit) { return bit ^ 7; }

inline uint8_t bit_of(const uint8_t* bytes, size_t bit)
{
    return bytes[bit / 8] >> place_in_bytes(bit % 8) & 1;
}

template <typename BitAt>
void pack_bits(size_t count, BitAt bit_at, packed_bits& bits)
{
    bits.assign(words_for(count), 0);
    for (size_t i = 0; i < count; i++)
        bits[i / 64] |= uint64_t{ bit_at(i) } << i % 64;
}

//! Packs a 1 for each negative LLR, most significant bit first.
void pack_signs(const llr_t* llrs, int count, uint8_t* bytes);

} // namespace gr::ofdmidma
