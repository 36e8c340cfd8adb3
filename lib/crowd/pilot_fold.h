// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/residual_stream.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief One device's pilots, as they come out when OFDM symbols are added up at its CFO.
 *
 * Model: the data and all other frames average out. What stays is two tones, whose phases
 * jump where each OFDM symbol begins. The jumps give the timing within a symbol, whatever
 * the channel.
 */
struct pilot_fold {
    double cfo;
    //! A sample at which an OFDM symbol begins, on a path near the middle of the channel.
    int64_t boundary;
    //! One OFDM symbol of the pilots from there on, with the CFO, for one antenna after
    //! the other.
    std::vector<gr_complex> waveform;
    //! Per sample and antenna.
    float power;
    //! Whether steady tones explain the sum as well, as those of a spur would.
    bool is_spur;

    //! The waveform's gain in each of \p count OFDM symbols, turned back by the CFO.
    //! \param first A whole number of OFDM symbols from the boundary.
    std::vector<gr_complex> gains(const frame_format& format,
                                  const residual_stream& stream,
                                  int64_t first,
                                  int count) const;
};

/*!
 * \brief Adds up as many OFDM symbols as a frame has data, from the sample \p first on.
 * \param cfo Up to whole turns in a symbol, which this settles within \p max_cfo.
 */
pilot_fold fold_pilots(const frame_format& format,
                       const residual_stream& stream,
                       int64_t first,
                       int user,
                       double cfo,
                       double max_cfo);

} // namespace gr::ofdmidma
