// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/block_code.h"

namespace gr::ofdmidma {

//! For the formats that have no code.
class identity_code : public block_code
{
public:
    explicit identity_code(int bits) : d_bits(bits) {}

    int code_bits() const override { return d_bits; }
    void encode(const uint8_t* bytes, packed_bits& codeword) const override;
    std::unique_ptr<soft_decoder> make_decoder(decoding_rule rule) const override;

private:
    int d_bits;
};

} // namespace gr::ofdmidma
