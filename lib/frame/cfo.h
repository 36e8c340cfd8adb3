// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! The phase that a CFO of one carrier spacing adds in each OFDM symbol, in turns.
double turns_per_symbol(const frame_format& format);

//! Fills \p phases with the turn that a CFO gives each OFDM symbol, from the first.
void cfo_phases(const frame_format& format, double cfo, std::vector<gr_complex>& phases);

/*!
 * \brief The rotation that a CFO gives one FFT window: Gamma(epsilon) in equation (1).
 *
 * Its phase is 0 in the middle of the window, which makes cfo_coupling() real.
 */
void cfo_ramp(double cfo, float scale, aligned_vector<gr_complex>& ramp);

//! What is left of a carrier in its own bin at this CFO. The rest leaks to the others.
float cfo_coupling(double cfo, int fft_size);

//! What a carrier at this CFO leaves in the bin that it is so many carriers above.
gr_complex cfo_leakage(double cfo, int above, int fft_size);

//! The response by FFT bin of one path that is so many samples late; 0 on unused
//! carriers.
std::vector<gr_complex> path_response(const frame_format& format, double delay);

//! Throws std::invalid_argument unless a tap at this Doppler moves along a line in a
//! OFDM symbol.
void require_linear_fading(double doppler);

} // namespace gr::ofdmidma
