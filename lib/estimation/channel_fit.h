// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief Estimates a channel response as a few paths, by orthogonal least squares.
 *
 * Most delays hold no path, and leaving them out leaves their noise out. What the paths
 * do not explain is kept as far as it stands above the noise, so any response can be
 * learned at high SNR.
 */
class channel_fit
{
public:
    struct path {
        double delay;   //!< In samples; 0 up to the prefix is free of interference.
        float evidence; //!< The energy that it explains, over the noise.
    };

    explicit channel_fit(const frame_format& format);

    /*!
     * All arrays are by FFT bin.
     * \param measured  Noisy values of the response.
     * \param precision One over the variance of each.
     * \return The paths found, at least one if there is any signal.
     */
    const std::vector<path>&
    fit(const gr_complex* measured, const float* precision, gr_complex* response);

    /*!
     * \brief The delays of the paths that explain several responses, each with its own
     * gains. \param snapshots One after the other, each by FFT bin.
     */
    std::vector<double>
    shared_delays(const gr_complex* snapshots, int count, float noise);

private:
    void choose_weights(const float* precision);
    const gr_complex* correlate(const gr_complex* response);
    int best_delay();
    const gr_complex* extend_basis(int index, int size);
    gr_complex inner(const gr_complex* a, const gr_complex* b) const;
    void add_path(int index, gr_complex* response);
    void keep_remainder(const gr_complex* measured,
                        const float* precision,
                        gr_complex* response) const;

    std::vector<int> d_carriers;
    int d_fft_size;
    int d_first_delay; //!< In fine steps, like the two arrays by delay.
    batched_fft d_to_delay;
    std::vector<gr_complex> d_turns;       //!< Once round the circle, for steering.
    std::vector<float> d_weights;          //!< By carrier.
    std::vector<gr_complex> d_target;      //!< By carrier.
    grid<gr_complex> d_basis;              //!< By path and carrier; orthonormal.
    std::vector<gr_complex> d_correlation; //!< By delay, with what is unexplained.
    std::vector<float> d_energy;           //!< By delay, outside the basis.
    std::vector<gr_complex> d_by_delay;
    std::vector<float> d_margins; //!< By delay: the evidence beyond what a path needs.
    float d_total_weight = 0;
    std::vector<path> d_paths;
};

} // namespace gr::ofdmidma
