// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>
#include <optional>

namespace gr::ofdmidma {

//! What a simulation's frames go through.
struct scenario {
    frame_format format;
    std::string channel = "paper";
    double ebn0_db = 10;
    //! Gives each user this CFO with either sign, in place of the channel's own.
    std::optional<double> cfo;
    //! Draws each user's CFO from within plus or minus this instead.
    std::optional<double> cfo_spread;
    //! The number of Rayleigh taps, in place of the channel's own.
    std::optional<int> taps;
    //! How much stronger user 1 is. Unless it is 0, that user's errors do not count.
    double near_far_db = 0;
    //! With either sign.
    double clock_ppm = 0;
    double phase_noise = 0;
    //! In carrier spacings, in place of the channel's own.
    std::optional<double> doppler;
    //! User 1's CFO, whatever the others have.
    std::optional<double> user1_cfo;
    //! Counts this user's errors alone.
    std::optional<int> user;
    //! Whether the receiver must find each frame, or is given its start.
    bool detect = false;
    //! Each has a channel and noise of its own. Eb/N0 is that at one of them.
    int antennas = 1;

    //! Draws deep fades more often than the channel has them, and weights each frame for
    //! that.
    bool deep_fades = false;

    bool counts(int sender) const
    {
        return user ? sender == *user : near_far_db == 0 || sender != 1;
    }
};

} // namespace gr::ofdmidma
