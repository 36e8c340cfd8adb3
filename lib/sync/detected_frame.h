// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstdint>
#include <vector>

namespace gr::ofdmidma {

struct user_truth;

//! What the preamble and the pilots say of one user.
struct user_estimate {
    bool present = false;
    double delay = 0;  //!< Of the first path, in samples after detected_frame::sample.
    double cfo = 0;    //!< In carrier spacings.
    double snr_db = 0; //!< Es/N0.
    //! By FFT bin, as the FFT windows of detected_frame::samples see it, for one antenna
    //! after the other.
    std::vector<gr_complex> channel;
    //! Set for a second try, if a channel that stands still did not decode.
    bool moves = false;
    //! The simulator sets it for a receiver that is a bound, and for no other. One for
    //! each antenna.
    const user_truth* truth = nullptr;
};

struct detected_frame {
    //! The index in the stream at which the earliest user's frame begins.
    uint64_t sample = 0;
    //! How many samples before that the copy begins, to centre all paths in the prefix.
    int lead = 0;
    float evidence = 0; //!< The preamble's log-likelihood ratio against noise, in nats.
    std::vector<user_estimate> users;
    std::vector<gr_complex> samples; //!< For one antenna after the other.
};

} // namespace gr::ofdmidma
