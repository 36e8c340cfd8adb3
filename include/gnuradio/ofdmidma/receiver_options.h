// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>
#include <optional>

namespace gr::ofdmidma {

//! The names of the receivers that work on real samples.
OFDMIDMA_API std::vector<std::string> receivers();
//! Those of them that fit a format. The first is its default, and the best.
OFDMIDMA_API std::vector<std::string> receivers(const frame_format& format);

struct receiver_options {
    //! Empty for the format's default.
    std::string receiver;
    //! The most iterations for each user. Decoding stops sooner on a good CRC, or when it
    //! stalls.
    int max_iterations = 40;
    //! Adds each user's channel and constellations to its packets, for displays.
    bool diagnostics = false;
    //! How far the synchronizer looks, in carrier spacings: up to 2.5. More costs time.
    double max_cfo = 0.6;
    //! For a radio's stream, which cannot wait. When the receiver falls behind, it first
    //! cuts iterations, and then the synchronizer drops frames.
    bool live = false;
    //! The steps in each iteration of the receivers that have an inner loop. 0 means as
    //! published.
    int ecm_iterations = 0;

    //! From 1 to 4. Their streams must share a clock and an oscillator.
    int antennas = 1;

    // The rest is for the profiles mobile and mobile-coded.

    //! G, the carriers that are detected together, from 1 to 8.
    int group_size = 4;
    //! Q, the groups on each side whose interference is cancelled.
    int neighbour_groups = 4;
    //! Whether each iteration estimates the channel again.
    bool channel_update = true;
    //! What is not given of these is estimated: each tap's power, from the first path on;
    //! the Doppler in carrier spacings; and Es/N0.
    std::vector<double> delay_profile = {};
    std::optional<double> doppler = {};
    std::optional<double> snr_db = {};
};

} // namespace gr::ofdmidma
