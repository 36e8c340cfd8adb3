// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ra_code.h"
#include "coding/ra_decoder.h"

namespace gr::ofdmidma {

ra_code::ra_code(int info_bits, uint64_t seed)
{
    splitmix random(seed);
    d_interleaver = spread_shuffle(info_bits, copies, random);
    permutation sources = d_interleaver;
    for (uint32_t& bit : sources)
        bit = bit % copies * info_bits + place_in_bytes(bit / copies);
    d_network = bit_network(sources);
}

void ra_code::encode(const uint8_t* bytes, packed_bits& codeword) const
{
    codeword.resize(d_network.words());
    auto* repeated = reinterpret_cast<uint8_t*>(codeword.data());
    for (int copy = 0; copy < copies; copy++)
        repeated = std::copy_n(bytes, info_bits() / 8, repeated);
    d_network.apply(codeword);

    uint64_t before = 0;
    for (size_t i = 0, words = words_for(code_bits()); i < words; i++) {
        uint64_t sums = codeword[i];
        for (int reach = 1; reach < 64; reach *= 2)
            sums ^= sums << reach;
        codeword[i] = sums ^ -before;
        before ^= sums >> 63;
    }
}

std::unique_ptr<soft_decoder> ra_code::make_decoder(decoding_rule rule) const
{
    return std::make_unique<ra_decoder>(*this, rule);
}

} // namespace gr::ofdmidma
