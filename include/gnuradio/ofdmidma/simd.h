// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <string>
#include <vector>

namespace gr::ofdmidma {

//! The SIMD targets that this CPU can run, fastest first. The last is "portable".
OFDMIDMA_API std::vector<std::string> simd_targets();

//! The target in use: the fastest, unless set_simd_target() chose another.
OFDMIDMA_API std::string simd_target();

/*!
 * \brief Choose the target for the whole process. Every target gives the same packets.
 * \throws std::invalid_argument if \p name is not one of simd_targets().
 */
OFDMIDMA_API void set_simd_target(const std::string& name);

} // namespace gr::ofdmidma
