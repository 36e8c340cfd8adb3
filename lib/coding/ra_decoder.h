// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "coding/ra_code.h"
#include "dsp/grid.h"
#include "dsp/index_table.h"

namespace gr::ofdmidma {

/*!
 * \brief Sum-product decoding of the repeat-accumulate code, a pass at a time.
 *
 * The accumulator chain is cut into windows that run side by side in SIMD lanes, and
 * each pass hands the beliefs at the windows' edges on to the next. So code bits are
 * stored by window, at position(). The number of windows is fixed and the arithmetic is
 * integer, so every SIMD target gives the same messages.
 */
class ra_decoder : public soft_decoder
{
public:
    explicit ra_decoder(const ra_code& code,
                        decoding_rule rule = decoding_rule::sum_product);

    int size() const final { return d_channel.size(); }
    int position(int code_bit) const final;
    void reset() override;
    llr_t* channel() override { return d_channel.data(); }
    void pass() override;
    int unreliability() const override;
    void decide(uint8_t* bytes) const override
    {
        pack_signs(d_belief.data(), d_info_bits, bytes);
    }
    const llr_t* posterior() override { return d_posterior.data(); }

private:
    decoding_rule d_rule;
    int d_info_bits;
    index_table d_bit_at; //!< The information bit at each position.
    grid<llr_t> d_channel;
    grid<llr_t> d_from_chain;        //!< To the information bits.
    aligned_vector<llr_t> d_forward; //!< Each window's last bit, from its past.
    //! Row l: the bit before layer l, from its future. The last row is for the window's
    //! end.
    grid<llr_t> d_backward;
    grid<llr_t> d_posterior;
    aligned_vector<llr_t> d_belief; //!< Each information bit's posterior.
};

} // namespace gr::ofdmidma
