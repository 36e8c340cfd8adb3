// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include "sim/frame_source.h"
#include <map>

namespace gr::ofdmidma {

//! Sums over frames, by name. Adding two gives the sums over both sets of frames.
using tally = std::map<std::string, double>;

/*!
 * \brief Adds the squared errors of one user's estimates, and their Cramér-Rao bounds.
 *
 * The bounds are for known data, known tap delays and a steady oscillator. A channel that
 * moves has no bounds here, and no phase apart from it.
 * \param shift How many samples after the frame's start the receiver's copy began.
 */
void add_estimate_errors(const frame_format& format,
                         const simulated_frame& frame,
                         int user,
                         const iteration_record& estimate,
                         int shift,
                         tally& sums);

} // namespace gr::ofdmidma
