// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/api.h>
#include <string>
#include <vector>

namespace gr::ofdmidma {

/*!
 * \brief The rms size of each tap of a standard channel, with unit power in all.
 * \param name "flat"; "two-path", with equal paths 1 microsecond apart; or ITU's
 * "vehicular-a".
 */
OFDMIDMA_API std::vector<gr_complex> delay_profile(const std::string& name,
                                                   double sample_rate = 4e6);

} // namespace gr::ofdmidma
