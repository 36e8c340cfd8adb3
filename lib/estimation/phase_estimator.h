// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief Estimates one user's CFO and the common phase of each OFDM symbol.
 *
 * Model: correlations[m] = a[m] exp(j theta[m]) + noise, where theta is the CFO's turn
 * and a slow random walk (Wang and Liew, 29 to 33). A correlation is that of an OFDM
 * symbol with the signal expected in it, over the noise variance. CFOs are in carrier
 * spacings.
 */
class phase_estimator
{
public:
    struct cfo_estimate {
        double cfo;
        //! How far its spectral line stands out, in nats. Noise alone reaches about 7.
        float evidence;
    };

    //! How far the CFO may lie from the synchronizer's.
    static constexpr double usual_reach = 0.2;

    explicit phase_estimator(const frame_format& format);

    /*!
     * \brief The strongest line within \p reach of \p coarse_cfo.
     * \param harmonic 2 if the correlations are of squared symbols, which turn twice as
     * fast.
     */
    cfo_estimate find_cfo(const std::vector<gr_complex>& correlations,
                          double coarse_cfo,
                          int harmonic = 1,
                          double reach = usual_reach);

    //! exp(j theta), smoothed as much as predicts each OFDM symbol best from the others.
    std::vector<gr_complex> find_phases(const std::vector<gr_complex>& correlations,
                                        double cfo,
                                        bool is_steady = false);

private:
    void smooth(std::vector<gr_complex>& phases, bool is_steady);

    frame_format d_format;
    periodogram d_periodogram;
    std::vector<gr_complex> d_residual;
    //! By OFDM symbol and memory: the weighted sum of the other symbols.
    grid<float> d_others_re;
    grid<float> d_others_im;
};

} // namespace gr::ofdmidma
