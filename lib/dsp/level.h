// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! Copies samples, with 0 for each part that is not finite or too large to square.
void copy_finite(const gr_complex* in, int count, gr_complex* out);

//! Copies samples less their mean.
void remove_dc(const gr_complex* in, int count, gr_complex* out);

//! Copies samples less their mean, at unit power. Returns the rms that they had.
float normalize(const gr_complex* in, int count, gr_complex* out);

} // namespace gr::ofdmidma
