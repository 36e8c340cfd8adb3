// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

//! How a demapper treats what is left of an interferer once its means are subtracted.
enum class interference {
    gaussian, //!< As noise.
    summed,   //!< Its symbols are summed over, as far as demapper.h says.
    //! Likewise, but for QPSK and 16-QAM a lone interferer's likeliest symbols stand for
    //! all.
    likeliest,
};

//! What one antenna knows of the user that is demapped.
struct antenna_view {
    const grid<gr_complex>* spectrum; //!< See observation, as for the interferers.
    const float* precision;           //!< See carrier_noise.
    user_view own;
    //! The same users at every antenna, in the same order.
    std::vector<user_view> interferers;
};

//! Writes the LLRs of all of a user's data, as packet_decoder::observed() takes them.
void demap_frame(const frame_format& format,
                 const std::vector<antenna_view>& antennas,
                 interference treatment,
                 grid<llr_t>& llrs);

} // namespace gr::ofdmidma
