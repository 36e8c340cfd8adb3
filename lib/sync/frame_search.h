// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_history.h"
#include "sync/detected_frame.h"
#include <optional>

namespace gr::ofdmidma {

//! How one style of frame is found in a stream's recent samples.
class frame_search
{
public:
    using histories = std::vector<sample_history>;

    struct find {
        int64_t start; //!< Where the frame's copy should begin.
        int lead;
        float evidence;
        std::vector<user_estimate> users;
    };

    virtual ~frame_search() = default;

    //! How many samples it may read before the stream's start, and past its end.
    virtual int samples_before() const = 0;
    virtual int samples_after() const = 0;

    virtual void restart(int64_t first) = 0;
    //! The next frame that the antennas' samples so far settle, if any. None starts after
    //! \p stream_end.
    virtual std::optional<find> next(const histories& antennas, int64_t stream_end) = 0;
    virtual int64_t oldest_needed() const = 0;

    //! Every user's estimates in a frame whose start is known, present or not.
    virtual std::vector<user_estimate> measure(const gr_complex* frame) = 0;
};

} // namespace gr::ofdmidma
