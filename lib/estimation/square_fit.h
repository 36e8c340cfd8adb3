// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/tap_basis.h"

namespace gr::ofdmidma {

//! Noisy values of a response by FFT bin, and one over the variance of each.
struct measured_response {
    gr_complex* values;
    float* precision;
};

/*!
 * \brief Learns a response from BPSK symbols that are not yet known.
 *
 * Model: the square of a received symbol is that of the response, whatever was sent.
 * Under other frames, that says far more than two training symbols do. It leaves a sign
 * open on each carrier, and those signs win under which the response is likeliest to be
 * one of a few taps.
 */
class square_fit
{
public:
    square_fit(const frame_format& format, int user);

    /*!
     * \param squares By FFT bin, the mean square of the data.
     * \param powers  Likewise the mean power.
     * \param count   How many OFDM symbols those means are worth.
     * \param known   What training and pilots show, to which the squares are added.
     */
    void add(const gr_complex* squares,
             const float* powers,
             float count,
             measured_response known) const;

private:
    std::vector<int> d_data_bins;
    Eigen::MatrixXcf
        d_paths; //!< By carrier, and by delay in the middle half of the prefix.
    tap_basis
        d_taps; //!< Each scaled by the size that a tap at its delay is likely to have.
};

} // namespace gr::ofdmidma
