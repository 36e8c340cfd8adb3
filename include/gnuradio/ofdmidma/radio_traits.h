// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::ofdmidma {

//! What sets one virtual radio apart. Times are in seconds.
struct radio_traits {
    //! What its clock reads when the simulation starts.
    double time_origin = 0;
    //! How fast its oscillator runs, which moves its samples and its carrier alike.
    double clock_ppm = 0;
    //! Its place along a line, in metres. Distance delays a signal and does not weaken
    //! it.
    double distance = 0;
    //! Applies to all that it sends and hears.
    double gain_db = 0;
    //! From a sample's reception, through the host, to a burst's arrival in the radio.
    double latency = 0.002;
    //! An XCVR2450: half-duplex, with one slow LO. Otherwise full-duplex with two quick
    //! ones.
    bool shared_lo = true;

    //! The chance that the host stalls so long that a burst is late.
    double late_chance = 0;
    //! The chance that it does not hear a burst at all.
    double loss_chance = 0;
    double overflows_per_second = 0;

    //! Multipath on all that it sends and hears, one tap a sample.
    std::vector<gr_complex> taps{ 1.0F };
    //! The largest Doppler shift. Above 0 each tap fades by itself, with Jakes's
    //! spectrum.
    double doppler_hz = 0;
    //! How many it listens on. Each has its own noise, its own fading and an output of
    //! the source.
    int antennas = 1;

    //! The amplitude of the carrier that leaks at the LO during a burst. Full scale is 1.
    double tx_leakage = 0;
    //! The amplitude of a burst's mirror image about the LO, as a share of the burst's.
    double tx_iq_imbalance = 0;
};

} // namespace gr::ofdmidma
