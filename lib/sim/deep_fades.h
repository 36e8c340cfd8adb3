// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include "sim/scenario.h"
#include <gnuradio/ofdmidma/user_link.h>

namespace gr::ofdmidma {

/*!
 * \brief Importance sampling: makes one user's Rayleigh taps fade deeply in most frames.
 *
 * At a high Eb/N0 a packet is lost only if its user's whole channel is faded, or both its
 * pilots are. So the taps are drawn from a mixture: mostly with one of those shrunk to
 * where receivers begin to fail, and sometimes as they are. The last keeps every weight
 * at 10 or less.
 *
 * \param powers The mean of each tap's.
 * \param links  Drawn as usual.
 * \return The taps' density in the channel, over that in the mixture.
 */
double deepen_fades(const scenario& setting,
                    const std::vector<double>& powers,
                    std::vector<user_link>& links,
                    splitmix random);

} // namespace gr::ofdmidma
