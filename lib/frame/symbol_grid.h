// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include "dsp/row_kernels.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <functional>

namespace gr::ofdmidma {

//! The steps of 16-QAM, whose levels are at 1 and 3 times this, and of QPSK.
constexpr float qam_step = 0.31622777F;
constexpr float qpsk_step = 0.70710678F;

/*!
 * \brief One user's symbols, or their means, by OFDM symbol and FFT bin.
 *
 * They follow by Gray mapping from chips, which lie in a grid of their own with a plane
 * for each bit of a symbol, one after the other. A chip 0 is +1 and a chip 1 is -1.
 * Planes 0 and 1 hold the signs of I and Q; 2 and 3 choose the inner or outer level.
 */
class symbol_grid
{
public:
    symbol_grid(const frame_format& format, int user);

    //! Leaves the training symbols and pilots, and knows nothing of the data.
    void reset() { d_data = knowledge::none; }

    //! Sets the data. \param chips Eight in each byte, most significant first.
    void set_chips(const grid<uint8_t>& chips);
    //! Likewise from the chips' means, which write(row, means) gives for each row.
    void set_means(const std::function<void(int, float*)>& write);
    //! The mean variance of the data symbols, after set_means().
    float mean_variance() const;

    void erase(int ofdm_symbol);

    symbol_rows operator[](int ofdm_symbol) const
    {
        const bool blank = d_data == knowledge::none;
        return { (blank ? d_known : d_re)[ofdm_symbol],
                 is_real() ? nullptr : (blank ? d_zeros : d_im)[ofdm_symbol] };
    }
    gr_complex at(int ofdm_symbol, int bin) const
    {
        const symbol_rows row = (*this)[ofdm_symbol];
        return { row.re[bin], is_real() ? 0 : row.im[bin] };
    }
    //! Null for BPSK, where it is 1 less the mean's square.
    const float* variance(int ofdm_symbol) const
    {
        return is_real() ? nullptr
                         : (d_data == knowledge::none    ? d_full_variance
                            : d_data == knowledge::exact ? d_zeros
                                                         : d_variance)[ofdm_symbol];
    }

    //! By FFT bin, 1 where there is data and else 0.
    const float* data_mask() const { return d_is_data.data(); }
    bool is_data(int bin) const { return d_is_data[bin] != 0; }
    const grid<float>& known() const { return d_known; }

private:
    //! Constant grids stand in for those that this settles, which saves filling them.
    enum class knowledge { none, soft, exact };

    bool is_real() const { return d_bits == 1; }
    template <typename SetRow>
    void set(knowledge kind, SetRow set_row);
    template <int bits, bool soft, typename ChipsAt>
    void map_row(int ofdm_symbol, ChipsAt chips_at);

    int d_bits;
    int d_first_data_symbol;
    float d_data_cells;
    float d_pilot_cells;
    grid<float> d_known;
    aligned_vector<float> d_is_data; //!< By bin.
    knowledge d_data = knowledge::none;
    grid<float> d_chips; //!< Of one OFDM symbol.
    grid<float> d_re;
    grid<float> d_im;
    grid<float> d_variance;
    grid<float> d_zeros;
    grid<float> d_full_variance;
};

} // namespace gr::ofdmidma
