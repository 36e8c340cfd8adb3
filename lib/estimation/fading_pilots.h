// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>

// What a user's pilots show of fading.

namespace gr::ofdmidma {

//! How far their power departs from a steady one, in standard deviations.
float fading_evidence(const frame_format& format,
                      int user,
                      const grid<gr_complex>& spectrum);

//! Mean powers on a pilot.
struct pilot_levels {
    float signal;
    float noise; //!< From the second difference in time, which fading hardly reaches.
};

pilot_levels measure_pilots(const frame_format& format,
                            int user,
                            const grid<gr_complex>& spectrum,
                            const std::vector<gr_complex>& phases);

//! Refines a CFO: the strongest line in a Doppler spectrum is at its edge, not its
//! centre.
double centre_of_pilots(const frame_format& format,
                        int user,
                        const grid<gr_complex>& spectrum,
                        double cfo);

} // namespace gr::ofdmidma
