// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bit_network.h"
#include "coding/block_code.h"
#include "coding/interleaver.h"

namespace gr::ofdmidma {

//! The regular rate-1/3 repeat-accumulate code, with no systematic bits.
class ra_code : public block_code
{
public:
    static constexpr int copies = 3;

    ra_code(int info_bits, uint64_t seed);

    int info_bits() const { return code_bits() / copies; }
    int code_bits() const override { return static_cast<int>(d_interleaver.size()); }

    //! Entry i is the repeated bit that the accumulator takes at step i.
    const permutation& interleaver() const { return d_interleaver; }

    void encode(const uint8_t* bytes, packed_bits& codeword) const override;
    std::unique_ptr<soft_decoder> make_decoder(decoding_rule rule) const override;

private:
    permutation d_interleaver;
    bit_network d_network; //!< The interleaver, from copies of the whole packet.
};

} // namespace gr::ofdmidma
