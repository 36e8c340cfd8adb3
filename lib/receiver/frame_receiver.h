// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include "sync/detected_frame.h"
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

//! A receiver that works on real samples, and so is told nothing but what they show.
class frame_receiver
{
public:
    virtual ~frame_receiver() = default;

    /*!
     * \param samples The frame at each antenna, one after the other.
     * \return One result for each user that is present, in the order of their numbers.
     * They depend on this frame alone.
     */
    virtual std::vector<user_result> decode(const gr_complex* samples,
                                            const detected_frame& frame) = 0;

    //! Sets receiver_options::max_iterations anew.
    virtual void limit_iterations(int most) = 0;
};

} // namespace gr::ofdmidma
