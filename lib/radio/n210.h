// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

// How an N210 with an XCVR2450 behaves under UHD 4.3, as read from the driver's source.

namespace gr::ofdmidma {

//! The nearest rate that divides the 100 MHz clock.
double n210_rate(double requested);

//! Whether the rate divides the clock by an odd number, which leaves a bare CIC filter.
bool n210_droops(double rate);

//! filter_centred() reads this many samples on each side.
constexpr int droop_reach = 12;

//! Taps for the CIC's response to this power: 1 is one radio's droop, and -1 undoes it.
std::vector<float> droop_taps(int exponent);

//! Applies droop_taps() with no delay.
void filter_centred(const std::vector<float>& taps,
                    const gr_complex* in,
                    int count,
                    gr_complex* out);

//! Applies droop_taps() to a whole burst, which grows by droop_reach at each end.
std::vector<gr_complex> filter_burst(const std::vector<float>& taps,
                                     std::vector<gr_complex> burst);

//! The driver sleeps this long in every LO tune.
constexpr double xcvr2450_retune_time = 0.05;

struct lo_tuning {
    double reported;
    double actual; //!< A whole step too low when the driver rounds its divider up.
};

lo_tuning xcvr2450_tuning(double requested);

} // namespace gr::ofdmidma
