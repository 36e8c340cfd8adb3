// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::ofdmidma {

//! What the preamble and the pilots say of one user.
struct user_estimate {
    bool present = false;
    double delay = 0;  //!< Of the first path, in samples after detected_frame::sample.
    double cfo = 0;    //!< In carrier spacings.
    double snr_db = 0; //!< Es/N0.
    //! By FFT bin, as the FFT windows of detected_frame::samples see it, for one antenna
    //! after the other.
    std::vector<gr_complex> channel;
};

} // namespace gr::ofdmidma
