// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include "dsp/row_kernels.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! The steps of 16-QAM, whose levels are at 1 and 3 times this, and of QPSK.
constexpr float qam_step = 0.31622777F;
constexpr float qpsk_step = 0.70710678F;

/*!
 * \brief One user's symbols, or their means, by block and FFT bin.
 *
 * They follow by Gray mapping from a plane for each bit of a symbol, in which a chip 0 is
 * +1 and a chip 1 is -1. Planes 0 and 1 hold the signs of I and Q; 2 and 3 choose the
 * inner or outer level.
 */
class symbol_grid
{
public:
    symbol_grid(const frame_format& format, int user);

    //! Leaves the training symbols and pilots, and knows nothing of the data.
    void reset();

    //! The planes, one after the other. For BPSK the one plane is the symbols themselves.
    grid<float>& chips() { return d_chips; }
    //! Sets the data, and maps it. \param bits By data block, plane and FFT bin.
    void set_chips(const uint8_t* bits);
    //! Brings the symbols up to date with chips().
    void map();
    //! The mean variance of the data symbols, as of the last map().
    float doubt() const;

    void clear_block(int block);

    symbol_rows operator[](int block) const
    {
        return is_real() ? symbol_rows{ d_chips[block], nullptr }
                         : symbol_rows{ d_re[block], d_im[block] };
    }
    gr_complex at(int block, int bin) const
    {
        return is_real() ? d_chips[block][bin]
                         : gr_complex(d_re[block][bin], d_im[block][bin]);
    }
    //! Null for BPSK, where it is 1 less the mean's square.
    const float* variance(int block) const
    {
        return is_real() ? nullptr : d_variance[block];
    }

    bool is_data(int bin) const { return d_is_data[bin] != 0; }
    const grid<float>& known() const { return d_known; }

private:
    bool is_real() const { return d_bits == 1; }

    int d_bits;
    int d_first_data_block;
    float d_data_cells;
    float d_pilot_cells;
    grid<float> d_known;
    std::vector<float> d_is_data; //!< By bin.
    grid<float> d_chips;
    grid<float> d_re;
    grid<float> d_im;
    grid<float> d_variance;
};

} // namespace gr::ofdmidma
