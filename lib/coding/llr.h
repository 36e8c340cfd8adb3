// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::ofdmidma {

/*!
 * A log-likelihood ratio, positive for bit 0. It is in base 2 with 7 fractional bits,
 * which makes the constants of the decoder's check nodes powers of two.
 */
using llr_t = int16_t;

constexpr float llr_per_nat = 128 / 0.69314718F;

/*!
 * ln(1 + exp(-x)) is within 0.02 of ln 2 (1 - x / reach)^4 up to this x, and of 0 beyond.
 */
constexpr llr_t llr_correction_reach = 1024;

//! The strongest belief that one observation may carry: about 16 nats.
constexpr llr_t llr_limit = 3000;

} // namespace gr::ofdmidma
