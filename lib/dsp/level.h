// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! Copies samples, with 0 for each part that is not finite or too large to square.
void copy_finite(const gr_complex* in, int count, gr_complex* out);

float mean_power(const gr_complex* samples, int count);
float power_without_dc(const gr_complex* samples, int count);

/*!
 * \brief Copies samples less their mean, at unit power, with the care of copy_finite().
 * \return The rms that they had.
 */
float normalize(const gr_complex* in, int count, gr_complex* out, bool keep_mean = false);

/*!
 * \brief How nearly the samples repeat after \p lag, from 0 to about 1, where they do so
 * most.
 *
 * It looks at windows of 96 samples, and reads count + lag samples. Noise gives about
 * 0.2.
 */
float repetition(const gr_complex* samples, int count, int lag);

} // namespace gr::ofdmidma
