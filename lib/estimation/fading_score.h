// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/user_estimator.h"
#include "frame/training.h"

namespace gr::ofdmidma {

// The E-step of fading_estimator, for a run of OFDM symbols over which it holds the
// response. Both functions write the gradient of the run's log-likelihood by the response
// on each carrier, and return the information that the run has on a tap.

//! Takes the decoder's means for the symbols, in white noise of one over \p precision.
float score_means(const observation& seen,
                  symbol_range run,
                  const gr_complex* phases,
                  const gr_complex* response,
                  float precision,
                  gr_complex* gradient);

//! Decides each symbol softly, with the decoder's mean as its prior.
float score_decisions(const frame_format& format,
                      const observation& seen,
                      symbol_range run,
                      const channel_state& channel,
                      gr_complex* gradient);

} // namespace gr::ofdmidma
