// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/block_code.h"
#include "coding/trellis.h"

namespace gr::ofdmidma {

//! The rate-1/2 code (133, 171), ended by a byte of zeros.
class convolutional_code : public block_code
{
public:
    static constexpr int tail_bits = 8;

    explicit convolutional_code(int info_bits) : d_info_bits(info_bits) {}

    int code_bits() const override { return 2 * (d_info_bits + tail_bits); }
    void encode(const uint8_t* bytes, packed_bits& codeword) const override;
    std::unique_ptr<soft_decoder> make_decoder(decoding_rule rule) const override;

private:
    trellis d_trellis{ 6, { 0133, 0171 } };
    int d_info_bits;
};

} // namespace gr::ofdmidma
