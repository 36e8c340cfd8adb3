// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/trellis.h"

namespace gr::ofdmidma {

//! A trellis code at any rate: it leaves out outputs to raise it, and repeats them to
//! lower it.
class punctured_code
{
public:
    //! Each step sends its outputs in order, as many as its share of the code bits.
    punctured_code(const trellis& code, int data_bits, int code_bits);

    int data_bits() const { return d_data_bits; }
    int code_bits() const { return static_cast<int>(d_cells.size()); }

    void encode(const uint8_t* data, uint8_t* coded) const;

    //! Each array of LLRs, in nats, comes in as priors and leaves as extrinsic ones.
    void decode(float* data, float* coded);

private:
    struct cell {
        int step;
        int output;
    };

    trellis d_code;
    int d_data_bits;
    std::vector<cell> d_cells;
    trellis_decoder d_decoder;
};

} // namespace gr::ofdmidma
