// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/math.h"
#include "frame/packet.h"
#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! What a receiver believed of one user after one of its iterations.
struct iteration_record {
    double cfo;
    std::vector<gr_complex> phases;  //!< By OFDM symbol.
    std::vector<gr_complex> channel; //!< By FFT bin, in the middle of the data.
    float noise;
    float variance; //!< The mean variance of the data symbols.
};

//! For displays. Symbols are divided by the user's gain, so they should lie at -1 and +1.
struct user_diagnostics {
    //! The last is made after decoding, with all the other users cancelled.
    std::vector<iteration_record> iterations;
    std::vector<gr_complex> before; //!< Symbols with the other users still in them.
    std::vector<gr_complex> after;  //!< The same, with the others cancelled.
};

//! An SNR as results give it: in dB, and finite.
inline double reported_db(double snr)
{
    return to_db(std::fmin(std::fmax(snr, 1e-10), 1e10));
}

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
    bool fades = false; //!< The receiver took its channel for a moving one.

    //! What a user gets: the payload, or the whole packet if the CRC failed.
    const std::vector<uint8_t>& data() const
    {
        return content ? content->payload : bytes;
    }
};

} // namespace gr::ofdmidma
