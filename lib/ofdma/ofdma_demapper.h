// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief The demapper for an uncoded user on its own carriers, in the folded() format.
 *
 * Other users' CFOs leak their symbols into the carriers beside them. The means have been
 * subtracted, so their variances add to each cell's noise. But one neighbour may be so
 * close that two wrong decisions keep each other up. Its symbols are summed over jointly.
 */
class ofdma_demapper
{
public:
    //! \param cells          The format, folded().
    //! \param least_coupling A neighbour with less is taken for noise.
    ofdma_demapper(const frame_format& format,
                   const frame_format& cells,
                   int user,
                   float least_coupling);

    void
    measure(float noise, const user_receiver& own, const user_receiver::peers& others);

    //! One over the noise, by block and FFT bin; 0 on the carriers of others.
    const grid<float>& precision() const { return d_precision; }
    //! The user that measure() found close enough to sum over, or null.
    const user_receiver* closest() const { return d_closest.user; }

    /*!
     * \brief Gives the user's decoder the LLRs.
     * \param its_spectrum If there is a closest(): that user's, with this one still in
     * it.
     */
    void demap(user_receiver& own, const grid<gr_complex>* its_spectrum);

private:
    //! Another user's carriers that lie so many above this user's, and so many columns.
    struct distance {
        int above;
        int columns;
        std::vector<int> bins; //!< This user's that have data there.
    };
    struct neighbour {
        const user_receiver* user = nullptr;
        const distance* apart = nullptr;
        float coupling = 0;
    };

    float add_leakage(const neighbour& near);
    void demap_jointly(const observation& seen,
                       const grid<gr_complex>& its_spectrum,
                       grid<llr_t>& llrs);
    demapper_input flat_input(int cells,
                              const gr_complex* received,
                              const float* precision,
                              const gr_complex* gains,
                              ptrdiff_t plane) const;

    frame_format d_format;
    float d_least_coupling;
    std::vector<float> d_is_own; //!< By bin.
    std::vector<int> d_data_bins;
    std::vector<std::vector<distance>> d_distances; //!< By user.
    //! For each user: the sum of 1 / distance squared over its carriers beyond those.
    std::vector<float> d_far_share;

    grid<float> d_precision;
    std::vector<float> d_leaked;
    grid<gr_complex> d_gains;
    float d_noise = 0;
    neighbour d_closest;

    // For demap_jointly(): the data cells alone, in a row.
    enum { own_received, own_gain, its_gain, apart_received, apart_gain, complex_rows };
    grid<gr_complex> d_cells;
    grid<float> d_cell_precision; //!< Then a row of zeros.
    grid<llr_t> d_llrs;
    grid<llr_t> d_its_llrs;
};

} // namespace gr::ofdmidma
