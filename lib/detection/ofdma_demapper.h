// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/demapper.h"
#include "estimation/user_estimator.h"
#include <optional>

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
    //! Another user's carriers that lie so many above this user's, and so many columns.
    struct distance {
        int above;
        int columns;
        std::vector<int> bins; //!< This user's that have data there.
    };

    struct neighbour {
        user_view view;
        const distance* apart;
        float coupling;
    };

    struct cell_noise {
        float floor = 0; //!< Without any leakage.
        //! One over the noise, by OFDM symbol and FFT bin; 0 on the carriers of others.
        grid<float> precision{ 0, 0 };
        //! The user that is close enough to sum over, if there is one.
        std::optional<neighbour> closest = {};
    };

    //! \param cells          The format, or that folded().
    //! \param least_coupling A neighbour with less is taken for noise.
    ofdma_demapper(const frame_format& format,
                   const frame_format& cells,
                   int user,
                   float least_coupling);

    //! \param cfo This user's. \param others Those whose means have been subtracted.
    cell_noise measure(float floor, double cfo, const std::vector<user_view>& others);

    //! What is received of this user, and of the closest one.
    struct spectra {
        const grid<gr_complex>& own;
        double removed_cfo; //!< From that.
        //! With this user still in it. It is needed if there is a closest one.
        const grid<gr_complex>* closest;
    };

    void demap(const spectra& seen,
               const channel_state& channel,
               const cell_noise& noise,
               grid<llr_t>& llrs);

private:
    float add_leakage(const neighbour& near, grid<float>& cells);
    void demap_jointly(const spectra& seen, const cell_noise& given, grid<llr_t>& llrs);
    demapper_input flat_input(int cells,
                              const gr_complex* received,
                              const float* precision,
                              const gr_complex* gains,
                              ptrdiff_t plane) const;

    frame_format d_format;
    frame_format d_cell_format;
    float d_least_coupling;
    std::vector<float> d_is_own; //!< By bin.
    std::vector<int> d_data_bins;
    std::vector<std::vector<distance>> d_distances; //!< By user.
    //! For each user: the sum of 1 / distance squared over its carriers beyond those.
    std::vector<float> d_far_share;
    std::vector<float> d_leaked;
    grid<gr_complex> d_gains;

    // For demap_jointly(): the data cells alone, in a row.
    enum { own_received, own_gain, its_gain, apart_received, apart_gain, complex_rows };
    grid<gr_complex> d_cells;
    grid<float> d_cell_precision; //!< Then a row of zeros.
    grid<llr_t> d_llrs;
    grid<llr_t> d_its_llrs;
};

} // namespace gr::ofdmidma
