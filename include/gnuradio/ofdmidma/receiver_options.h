// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <string>
#include <vector>

namespace gr::ofdmidma {

//! The names of the receivers that work on real samples. The first is the best.
OFDMIDMA_API std::vector<std::string> receivers();

struct receiver_options {
    std::string receiver = "sage-ecm";
    //! The most visits to each user. Decoding stops sooner on a good CRC, or when it
    //! stalls.
    int max_iterations = 40;
    //! Adds each user's channel and constellations to its packets, for displays.
    bool diagnostics = false;
};

} // namespace gr::ofdmidma
