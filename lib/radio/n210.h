// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/api.h>
#include <vector>

// An N210's rates and filters under UHD 4.3, as read from the driver's source.

namespace gr::ofdmidma {

constexpr double n210_clock_rate = 100e6;

//! The nearest rate that divides the 100 MHz clock.
double n210_rate(double requested);

//! Whether the rate divides the clock by an odd number, which leaves a bare CIC filter.
OFDMIDMA_API bool n210_droops(double rate);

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

} // namespace gr::ofdmidma
