// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/packet.h"
#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! For displays. Symbols are divided by the user's gain, so they should lie at -1 and +1.
struct user_diagnostics {
    std::vector<gr_complex> channel; //!< By FFT bin, for a frame of unit power.
    std::vector<gr_complex> before;  //!< Symbols with the other users still in them.
    std::vector<gr_complex> after;   //!< The same, with the others cancelled.
};

//! What became of one user in one frame.
struct user_result {
    uint64_t sample;
    int user;
    std::optional<packet> content; //!< Empty if the CRC failed.
    std::vector<uint8_t> bytes;    //!< The whole packet as decoded, right or wrong.
    double cfo;
    double snr_db;
    double delay;
    int iterations;
    std::optional<user_diagnostics> diagnostics = {};
};

} // namespace gr::ofdmidma
