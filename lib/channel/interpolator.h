// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! interpolate() reads this many samples on each side.
constexpr int interpolator_reach = 16;

/*!
 * \brief The band-limited signal between \p sample and the next one.
 *
 * GNU Radio's interpolators are made for a quarter of the band; a frame fills seven
 * eighths. \param fraction From 0 to 1.
 */
gr_complex interpolate(const gr_complex* sample, double fraction);

} // namespace gr::ofdmidma
