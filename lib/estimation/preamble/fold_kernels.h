// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/comb.h"

// The SIMD half of training_fit: between an FFT window, and one part of it in which a
// user stands still.

namespace gr::ofdmidma {

//! The real parts in row 0 and the imaginary in row 1, which saves all shuffling.
using split_window = grid<float>;

//! Undoes the rotation, and adds the window's parts.
void fold_window(const split_window& window,
                 const window_rotation& rotation,
                 gr_complex* part);

/*!
 * \brief Adds \p waveform to the window, and then does likewise.
 * \param timed The fold with each sample weighted by its time from the window's middle.
 */
void restore_and_fold(split_window& window,
                      const split_window& waveform,
                      const window_rotation& rotation,
                      gr_complex* part,
                      gr_complex* timed);

//! Repeats the part with the rotation into \p waveform, and subtracts that from the
//! window.
void unfold_and_cancel(const gr_complex* part,
                       const window_rotation& rotation,
                       split_window& waveform,
                       split_window& window);

} // namespace gr::ofdmidma
