// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimate.h"
#include <cstdint>
#include <vector>

namespace gr::ofdmidma {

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
