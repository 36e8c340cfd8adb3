// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/packed_bits.h"
#include <memory>

namespace gr::ofdmidma {

enum class decoding_rule { sum_product, min_sum };

//! A soft-in soft-out decoder that works a pass at a time.
class soft_decoder
{
public:
    virtual ~soft_decoder() = default;

    //! The length of channel() and posterior(), at least the codeword's.
    virtual int size() const = 0;
    //! Where a code bit lies in those two.
    virtual int position(int code_bit) const { return code_bit; }

    //! Forgets the previous codeword.
    virtual void reset() {}

    //! The code bits' LLRs. They may change between passes; the rest must stay 0.
    virtual llr_t* channel() = 0;

    virtual void pass() = 0;

    //! Falls as the passes grow surer of the information bits. It stays 0 if one pass
    //! does all.
    virtual int unreliability() const { return 0; }

    //! Writes the information bits as the last pass left them, most significant first.
    virtual void decide(uint8_t* bytes) const = 0;

    //! The code bits' LLRs given the code and channel(), as of the last pass.
    virtual const llr_t* posterior() = 0;
};

class block_code
{
public:
    virtual ~block_code() = default;

    virtual int code_bits() const = 0;
    //! \param bytes    Most significant bit first.
    //! \param codeword May end up longer than code_bits().
    virtual void encode(const uint8_t* bytes, packed_bits& codeword) const = 0;
    virtual std::unique_ptr<soft_decoder> make_decoder(decoding_rule rule) const = 0;
};

} // namespace gr::ofdmidma
