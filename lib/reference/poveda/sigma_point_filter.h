// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimate.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief Estimates CFOs and channel taps from the preamble with a central-difference
 * Kalman filter.
 *
 * This is section 3.1 of Poveda, Ferré and Grivel. The users in \p group are estimated
 * jointly, and must train in the same OFDM symbols.
 *
 * \param frame At unit power.
 * \return For each user, the CFO and the response that a preamble without CFO would show,
 * with the phase of the middle of its first OFDM symbol.
 */
std::vector<user_estimate> filter_preamble(const frame_format& format,
                                           const std::vector<int>& group,
                                           const gr_complex* frame);

} // namespace gr::ofdmidma
