// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/profiles.h"

namespace gr::ofdmidma {

/*!
 * \brief Fills in a layout's carriers. Throws std::invalid_argument if the sets cannot
 * work.
 *
 * \param sets For users on disjoint carriers: "interleaved" (or empty), "subband", or
 * each user's own, such as "-64:-1/0:62:2,1:63:2", which also sets the number of users.
 */
void place_carriers(frame_format::layout& parts, const std::string& sets);

} // namespace gr::ofdmidma
