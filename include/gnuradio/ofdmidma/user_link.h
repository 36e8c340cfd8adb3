// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::ofdmidma {

//! What happens to one user's signal between its transmitter and the receiver.
struct user_link {
    double gain_db = 0;
    //! In samples; may be fractional.
    double delay = 0;
    //! Carrier frequency offset, in carrier spacings.
    double cfo = 0;
    //! How fast the user's sample clock runs, in parts per million.
    double clock_ppm = 0;
    //! Step of the carrier's random phase walk, in radians rms an OFDM symbol.
    double phase_noise = 0;
    //! Multipath, one tap a sample.
    std::vector<gr_complex> taps{ 1.0F };
    //! The largest Doppler shift, in carrier spacings. Above 0 each tap fades by itself,
    //! with Jakes's spectrum and its own mean power.
    double doppler = 0;
    //! The multipath to the second antenna, the third and the fourth. One that has none
    //! here gets `taps`, turned as by an angle of arrival of the user's own.
    std::vector<std::vector<gr_complex>> more_taps = {};
};

} // namespace gr::ofdmidma
