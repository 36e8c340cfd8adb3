// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief One user's CFO and the phase of each block: equations (29) to (33).
 *
 * The CFO is the line in the periodogram of the blocks' correlations. What is left of
 * their phase is smoothed both ways, as much as predicts each block best from the others.
 */
class phase_tracker
{
public:
    explicit phase_tracker(const frame_format& format);

    void start(double rough_cfo);

    /*!
     * \param correlations Of each block with the signal expected in it, over the noise.
     * \return How far the CFO's line stands out, in nats. Noise alone reaches about 7.
     */
    float update(const gr_complex* correlations);

    //! Takes another antenna's estimates.
    void take(double cfo, const gr_complex* block_phases)
    {
        d_cfo = cfo;
        std::copy_n(block_phases, d_phases.size(), d_phases.begin());
    }

    //! The CFO alone. It needs no start().
    double steady_cfo(double rough_cfo, const gr_complex* correlations)
    {
        d_rough_cfo = rough_cfo;
        return find_line(correlations, 1).cfo;
    }

    //! Starts again from the line in squared correlations, if it has this much evidence.
    bool start_from_squares(const gr_complex* squares, float least_evidence);

    double cfo() const { return d_cfo; }
    //! Unit phasors, with the CFO's share included.
    const gr_complex* block_phases() const { return d_phases.data(); }

private:
    struct line {
        double cfo;
        float evidence;
    };

    line find_line(const gr_complex* sequence, int harmonic);
    void smooth();

    frame_format d_format;
    periodogram d_periodogram;
    double d_rough_cfo = 0;
    double d_cfo = 0;
    std::vector<gr_complex> d_phases;
    std::vector<gr_complex> d_residual;
    grid<float>
        d_others_re; //!< By block and memory: the weighted sum of the other blocks.
    grid<float> d_others_im;
};

} // namespace gr::ofdmidma
