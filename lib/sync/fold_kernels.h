// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/comb.h"

// The SIMD half of training_fit: between an FFT window, and one part of it in which a
// user stands still.

namespace gr::ofdmidma {

//! Undoes the rotation, and adds the window's parts.
void fold_window(const gr_complex* window,
                 const window_rotation& rotation,
                 gr_complex* part);

/*!
 * \brief Adds \p waveform to the window, and then does likewise.
 * \param timed The fold with each sample weighted by its time from the window's middle.
 */
void restore_and_fold(gr_complex* window,
                      const gr_complex* waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed);

//! Repeats the part with the rotation into \p waveform, and subtracts that from the
//! window.
void unfold_and_cancel(const gr_complex* part,
                       const window_rotation& rotation,
                       gr_complex* waveform,
                       gr_complex* window);

} // namespace gr::ofdmidma
