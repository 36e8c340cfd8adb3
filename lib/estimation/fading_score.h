// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

// The E-step of fading_estimator. Both functions write the gradient of the log-likelihood of
// OFDM symbol m by the response on each carrier, and return the information that it has on a tap.

//! Takes the decoder's means for the symbols, in white noise of one over \p precision.
float score_means(const observation& seen,
                  int m,
                  gr_complex phase,
                  const gr_complex* response,
                  float precision,
                  gr_complex* gradient);

//! Decides each symbol softly, with the decoder's mean as its prior.
float score_decisions(const frame_format& format,
                      const observation& seen,
                      int m,
                      const channel_state& channel,
                      gr_complex* gradient);

} // namespace gr::ofdmidma
