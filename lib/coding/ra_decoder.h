// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "coding/ra_code.h"
#include "dsp/grid.h"

namespace gr::ofdmidma {

/*!
 * \brief Sum-product decoding of the repeat-accumulate code, a pass at a time.
 *
 * The accumulator chain is cut into windows that run side by side in SIMD lanes, and
 * each pass hands the beliefs at the windows' edges on to the next. So code bits are
 * stored by window, at position(). The number of windows is fixed and the arithmetic is
 * integer, so every SIMD target gives the same messages.
 */
class ra_decoder
{
public:
    explicit ra_decoder(const ra_code& code);

    //! The length of channel() and posterior(), a little above the codeword's.
    int size() const { return d_channel.size(); }
    int position(int code_bit) const;

    //! Forgets the previous codeword.
    void reset();

    //! The code bits' LLRs. They may change between passes; the rest must stay 0.
    llr_t* channel() { return d_channel.data(); }

    void pass();

    //! Writes the information bits as the last pass left them, most significant first.
    void decide(uint8_t* bytes) const;

    //! The code bits' LLRs given the code and channel(), as of the last pass.
    const llr_t* posterior();

private:
    int d_info_bits;
    std::vector<uint32_t> d_bit_at; //!< The information bit at each position.
    grid<uint32_t> d_positions_of;  //!< For each copy, each information bit's position.
    grid<llr_t> d_channel;
    grid<llr_t> d_to_chain;   //!< From the information bits.
    grid<llr_t> d_from_chain; //!< To the information bits.
    grid<llr_t> d_forward;    //!< Row t: the bit before step t, from its past.
    grid<llr_t> d_backward;   //!< Row t + 1: the bit at step t, from its future.
    grid<llr_t> d_posterior;
    aligned_vector<llr_t> d_belief; //!< Each information bit's posterior.
};

} // namespace gr::ofdmidma
