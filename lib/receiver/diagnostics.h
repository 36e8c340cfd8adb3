// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_state.h"
#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! \param rms The frame's before it was scaled, so that the record is at the input's
//! level.
iteration_record
record_of(const channel_state& channel, float rms, float noise, float variance);

//! One OFDM symbol's data from each segment, divided by the user's gain.
std::vector<gr_complex> constellation(const frame_format& format,
                                      int user,
                                      const grid<gr_complex>& spectrum,
                                      const channel_state& channel);

} // namespace gr::ofdmidma
