// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/information.h"
#include "sim/scenario.h"

namespace gr::ofdmidma {

/*!
 * \brief The EXIT chart of `full-csi` on one frame, as a mean over the users.
 *
 * The inner decoder is the cancellation with the demapper. The outer is the repetition
 * with the repeat-accumulate code.
 */
OFDMIDMA_API exit_chart idma_exit_chart(const scenario& setting, uint64_t seed);

} // namespace gr::ofdmidma
