// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_state.h"
#include "frame/symbol_grid.h"

namespace gr::ofdmidma {

// The estimators of Wang and Liew, with their equations' numbers. A spectrum is one
// user's, by OFDM symbol and FFT bin, with its CFO removed inside each FFT window.
// Responses are by FFT bin.

//! From the turn between the user's two training symbols. That leaves multiples of 0.8
//! carrier spacings open, and it gives the CFO that is nearest to \p coarse_cfo.
double cfo_from_preamble(const frame_format& format,
                         int user,
                         const grid<gr_complex>& spectrum,
                         double coarse_cfo);

//! Each carrier's gain from the two training symbols. The phases of the data are not set
//! yet.
channel_state channel_from_preamble(const frame_format& format,
                                    int user,
                                    const grid<gr_complex>& spectrum,
                                    double cfo);

//! The phases of \p channel, with that of each OFDM symbol of data taken from its pilots.
std::vector<gr_complex> phases_from_pilots(const frame_format& format,
                                           int user,
                                           const grid<gr_complex>& spectrum,
                                           const channel_state& channel);

//! Equation (23), over the data carriers. A difference of two noisy powers can be
//! negative, so it is at least 2% of the power received.
float pooled_noise(const frame_format& format,
                   int user,
                   const grid<gr_complex>& spectrum,
                   const channel_state& channel);

//! Equation (33).
std::vector<gr_complex> phases_from_symbols(const grid<gr_complex>& spectrum,
                                            const symbol_grid& symbols,
                                            const gr_complex* response);

//! Equation (35). It divides by each symbol's mean, and so leaves out those that are less
//! than half as large as the smallest symbol.
grid<gr_complex> response_from_symbols(const frame_format& format,
                                       const grid<gr_complex>& spectrum,
                                       const symbol_grid& symbols,
                                       const std::vector<gr_complex>& phases);

} // namespace gr::ofdmidma
