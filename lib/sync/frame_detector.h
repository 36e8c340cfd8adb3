// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_history.h"
#include "sync/frame_locator.h"
#include "sync/preamble_scanner.h"
#include "sync/spur_canceller.h"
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
                            const receiver_options& options = {});

    void push(const gr_complex* samples, int count);

    //! Ends the stream, so that next() gives the frames near its end. Push no more.
    void finish();

    //! Forgets the stream, and counts on from \p first.
    void restart(int64_t first = 0);

    //! The next frame, if the samples so far settle one. Call until it gives none.
    std::optional<detected_frame> next();

    //! Likewise, but the frame's samples stay empty, and \p samples is good until the
    //! next push().
    std::optional<detected_frame> next_in_place(const gr_complex*& samples);

private:
    struct peak {
        int64_t position;
        float score;
    };
    struct candidate {
        int64_t start;
        frame_locator::location location;
    };

    bool advance();
    bool scan();
    void weigh(candidate found);
    void accept(candidate found);
    int64_t end_of(const candidate& found) const;
    int64_t oldest_needed() const;

    frame_format d_format;
    spur_canceller d_spurs;
    preamble_scanner d_scanner;
    frame_locator d_locator;
    sample_history d_history;
    int d_peak_reach; //!< A peak stands once no higher one follows within this distance.

    int64_t d_stream_start = 0;
    int64_t d_position = 0; //!< The first sample that is not yet scanned.
    int64_t d_stream_end = INT64_MAX;
    int64_t d_busy_until = 0; //!< The end of the last accepted frame.
    int64_t d_strong_until = 0;
    std::optional<peak> d_peak;
    //! A faint frame waits here, in case a better one overlaps it.
    std::optional<candidate> d_doubtful;
    std::deque<candidate> d_accepted;
};

} // namespace gr::ofdmidma
