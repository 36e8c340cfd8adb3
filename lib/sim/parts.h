// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/interleaver.h"
#include "detection/packet_decoder.h"

namespace gr::ofdmidma {

/*!
 * \brief One user's encoder, mapper, demapper and decoder on plain arrays, for receivers
 * that are written in Python.
 *
 * Chips and their LLRs are in the order in which they are sent. LLRs are in nats, and
 * positive for the chip +1. Cells are by OFDM symbol and FFT bin. No call depends on an
 * earlier one, but they share their room to work in.
 */
class OFDMIDMA_API user_parts
{
public:
    struct decoding {
        std::optional<packet> content;
        std::vector<uint8_t> bytes;
        std::vector<float> extrinsic;
    };

    user_parts(const frame_format& format, int user);

    size_t chips() const { return d_cells.size(); }
    //! Empty unless the code is the repeat-accumulate one.
    permutation code_interleaver() const;
    permutation chip_interleaver() const;

    std::vector<float> encode(const packet& content);
    //! \param chips Values of +1 and -1, or their means.
    std::vector<gr_complex> map(const float* chips);
    //! \param received Is \p gain times the symbols, in noise of variance 1.
    //! \param priors   May be null.
    std::vector<float>
    demap(const gr_complex* received, const gr_complex* gain, const float* priors) const;
    decoding decode(const float* llrs, int passes);

private:
    void write_llrs(const float* llrs, grid<llr_t>& cells) const;
    std::vector<float> read_llrs(const grid<llr_t>& cells) const;

    frame_format d_format;
    int d_user;
    user_code d_code;
    packet_decoder d_decoder;
    symbol_grid d_symbols;
    std::vector<uint32_t> d_cells; //!< Of each chip, as user_code::chip_cells() counts.
};

} // namespace gr::ofdmidma
