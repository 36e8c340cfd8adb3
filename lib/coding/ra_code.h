// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/interleaver.h"

namespace gr::ofdmidma {

//! The regular rate-1/3 repeat-accumulate code, with no systematic bits.
class ra_code
{
public:
    static constexpr int copies = 3;

    ra_code(int info_bits, uint64_t seed);

    int info_bits() const { return code_bits() / copies; }
    int code_bits() const { return static_cast<int>(d_interleaver.size()); }

    //! Entry i is the repeated bit that the accumulator takes at step i.
    const permutation& interleaver() const { return d_interleaver; }

    //! Packed bytes in, most significant bit first; one code bit a byte out.
    void encode(const uint8_t* bytes, uint8_t* codeword) const;

private:
    permutation d_interleaver;
};

} // namespace gr::ofdmidma
