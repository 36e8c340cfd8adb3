// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spur_canceller.h"
#include "sync/frame_search.h"
#include "sync/stream_piece.h"
#include <gnuradio/ofdmidma/receiver_options.h>
#include <deque>

namespace gr::ofdmidma {

/*!
 * \brief Finds the frames in a stream of samples.
 *
 * What it finds depends on the samples alone, not on how push() cuts them up.
 */
class frame_detector
{
public:
    explicit frame_detector(const frame_format& format,
                            const receiver_options& options = {},
                            bool gives_gaps = false);

    //! Push as many for each antenna before the next call to anything else.
    void push(const gr_complex* samples, int count, int antenna = 0);

    //! Ends the stream, so that next() gives the frames near its end. Push no more.
    void finish();

    //! Forgets the stream, and counts on from \p first.
    void restart(int64_t first = 0);

    //! The next samples that lie before the next frame and in no other. With
    //! `gives_gaps`, call it until it gives none before each call for a frame.
    std::optional<stream_piece> next_gap();

    //! The next frame, if the samples so far settle one. Call until it gives none.
    std::optional<detected_frame> next();

    //! Likewise, but the frame's samples stay empty, and \p samples is good until the
    //! next push().
    std::optional<detected_frame> next_in_place(const gr_complex*& samples);

    //! See frame_search.
    std::vector<user_estimate> measure(const gr_complex* frame)
    {
        return d_search->measure(frame);
    }

private:
    int64_t oldest_needed(const sample_history& history) const;

    frame_format d_format;
    bool d_gives_gaps;
    std::unique_ptr<frame_search> d_search;
    std::deque<spur_canceller> d_spurs; //!< By antenna, like the next.
    frame_search::histories d_histories;
    std::shared_ptr<gr_complex> d_gap; //!< The samples so far, which end at d_gaps_from.
    int d_gap_count = 0;
    std::vector<gr_complex> d_joined;
    int64_t d_stream_start = 0;
    int64_t d_gaps_from = 0;
    int64_t d_stream_end = INT64_MAX;
    std::optional<frame_search::find> d_found; //!< Waits here for its last sample.
};

} // namespace gr::ofdmidma
