// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/crowd_receiver.h"
#include "receiver/frame_receiver.h"

namespace gr::ofdmidma {

//! The packets of users that arrived together, or of one that came alone.
struct heard_frame {
    uint64_t sample;
    stream_piece copy;
    std::vector<user_result> results;
};

/*!
 * \brief Decodes all frames in a stream, whether they arrive together or overlap at any
 * offset.
 *
 * It takes the stream as frame_detector cuts it up. Frames whose users arrive together go
 * to a frame_receiver. If that explains all the power that there is, nothing more is
 * done. Otherwise a crowd_receiver looks for further frames, and packets wait until none
 * can turn up before them.
 *
 * What comes out depends on the samples alone, and is in the order of `sample`.
 */
class stream_receiver
{
public:
    using decode_frame = std::function<std::vector<user_result>()>;

    stream_receiver(const frame_format& format, const receiver_options& options);

    void limit_iterations(int most) { d_most_iterations = most; }

    //! Without this, the copy of a frame that overlaps others has only its first index.
    void give_copies(bool gives) { d_gives_copies = gives; }

    //! Whether frames overlap so much that push_frame() has no use for the
    //! frame_receiver.
    bool is_crowded() const { return d_crowd && d_crowd->is_crowded(); }

    // Pieces must follow or overlap each other. One that does not begins a new stream.
    void push_gap(const stream_piece& gap);
    void
    push_frame(uint64_t sample, const stream_piece& copy, const decode_frame& decode);
    void finish();

    //! The frames that are settled.
    std::vector<heard_frame> take() { return std::exchange(d_settled, {}); }

private:
    //! Tells when a power is above what the stream has had with nothing hidden in it.
    class level_gate
    {
    public:
        bool opens(float level, float tolerance);
        void forget() { d_usual = NAN; }

    private:
        float d_usual = NAN;
    };

    struct kept_piece {
        stream_piece piece;
        std::vector<user_result> results; //!< Without their diagnostics.
        bool is_in_crowd = false;
    };

    void keep(const stream_piece& piece, const std::vector<user_result>& results);
    float power_of(const stream_piece& piece, int first, int count) const;
    void watch_for_motion(const heard_frame& frame);
    void probe(int64_t end);
    void catch_up();
    void drop_replaced(heard_frame& frame) const;
    void settle(bool at_end);

    frame_format d_format;
    receiver_options d_options;
    float d_tolerance; //!< Half the power that the faintest decodable frame adds to the
                       //!< noise.
    bool d_gives_copies = false;
    int d_most_iterations = INT_MAX;
    std::optional<crowd_receiver> d_crowd;
    bool d_crowd_has_stream = false;
    std::deque<kept_piece> d_recent;
    int64_t d_end = 0;
    level_gate d_between_frames;
    level_gate d_in_frames;
    int d_probes_due = 0;
    int64_t d_motion_fresh_until = INT64_MIN;
    int64_t d_resting_until = INT64_MIN;
    std::vector<heard_frame> d_waiting;
    std::vector<heard_frame> d_settled;
};

} // namespace gr::ofdmidma
