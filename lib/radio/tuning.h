// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <vector>

// Where to put a radio's LO, so that the signal is on the frequency that was asked for.

namespace gr::ofdmidma {

enum class radio_direction { rx, tx };

//! As gr-uhd takes it: the LO goes to freq + lo_offset, and the digital mixer comes back.
struct tune_request {
    double freq;
    double lo_offset;
};

//! The driver sleeps this long in every tune of an XCVR2450's LO.
constexpr double xcvr2450_retune_time = 0.05;

struct lo_tuning {
    double reported;
    double actual; //!< A whole step too low when the driver rounds its divider up.
};

//! What UHD 4.3 makes of a request for an XCVR2450's LO.
lo_tuning xcvr2450_tuning(double requested);

//! The smallest change to a plain request with which an XCVR2450 tunes truly. It suits
//! any other radio too, so it serves where the radio is unknown.
tune_request safe_request(double freq);

//! Whether an LO this far from the middle of the signal leaks outside its carriers.
OFDMIDMA_API bool clears_signal(double lo_offset, double sample_rate);

/*!
 * \brief The LO offsets with which a radio can send or hear a signal, the best first.
 *
 * Each keeps the signal inside the analog filters. The best also keep the LO's leakage
 * and the IQ image off the signal. There are none if the frequency is out of reach.
 *
 * \param bandwidth Of the radio's analog filters, both sides together.
 */
OFDMIDMA_API std::vector<double>
lo_offsets(double freq, double sample_rate, double bandwidth, bool is_xcvr2450);

} // namespace gr::ofdmidma
