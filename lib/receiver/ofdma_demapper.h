// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "dsp/fft.h"
#include "receiver/user_estimator.h"

namespace gr::ofdmidma {

/*!
 * \brief The demapper for an uncoded user on its own carriers.
 *
 * Other users' CFOs leak their symbols into the carriers beside them. The means have been
 * subtracted, so their variances add to each cell's noise. But one neighbour may be so
 * close that two wrong decisions keep each other up. Its symbols are summed over jointly.
 */
class ofdma_demapper
{
public:
    struct party {
        int user;
        const user_estimator* estimator;
        const symbol_grid* symbols;
        float doubtful_power; //!< The mean on its data carriers.
    };

    ofdma_demapper(const frame_format& format, int user);

    //! \param others Those that are not decoded yet.
    void measure(float noise, double own_cfo, const std::vector<party>& others);

    //! One over the noise, by block and FFT bin; 0 on the carriers of others.
    const grid<float>& precision() const { return d_precision; }

    //! \param llrs As symbol_grid::chips().
    void demap(const observation& seen, const user_estimator& own, grid<llr_t>& llrs);

private:
    static constexpr int reach = 2;

    //! Another user's carriers that lie a given distance above this user's.
    struct neighbour {
        party who;
        int above;
        float coupling;
    };

    const std::vector<int>& bins_below(int user, int above) const
    {
        return d_bins_below[user * (2 * reach + 1) + reach + above];
    }
    void weigh_closest(const observation& seen);

    frame_format d_format;
    std::vector<int> d_bins;
    std::vector<int> d_data_bins;
    std::vector<std::vector<int>> d_bins_below;
    //! For each user: the sum of 1 / distance squared over its carriers beyond the reach.
    std::vector<float> d_far_share;
    grid<float> d_precision;
    float d_noise = 0;
    std::optional<neighbour> d_closest;

    // The data cells alone, in a row.
    enum { own_received, own_gain, its_gain, apart_received, apart_gain, complex_rows };
    grid<gr_complex> d_cells;
    grid<float> d_cell_precision; //!< Then a row of zeros.
    grid<llr_t> d_llrs;
    grid<llr_t> d_its_llrs;
    batched_fft d_its_spectrum;
    aligned_vector<gr_complex> d_ramp;
};

} // namespace gr::ofdmidma
