// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/member_decoder.h"
#include <functional>
#include <list>

namespace gr::ofdmidma {

/*!
 * \brief The SAGE loop over frames that overlap at any offset.
 *
 * It searches the stream in windows that overlap by half, and takes in a member for each
 * frame. It then updates whichever member is likeliest to decode. Each one that it
 * cancels lowers the noise for the others, and may uncover weaker frames, so it searches
 * those windows again.
 *
 * It works only where it has been woken, and for as long as it keeps finding frames.
 */
class crowd_receiver
{
public:
    //! A frame is given up when the stream is this many frames past its start.
    static constexpr int patience = 5;

    crowd_receiver(const frame_format& format, const receiver_options& options);

    void limit_iterations(int most) { d_most_iterations = most; }

    //! Forgets everything. The stream will go on from \p first.
    void restart(int64_t first);
    void append(const stream_piece& piece) { d_stream.append(piece); }
    int64_t appended() const { return d_stream.appended(); }

    //! Tells of a packet, good or not, from a frame whose users arrived together.
    void note(const user_result& result, int64_t start);

    //! Wakes it if the window that ends here has pilots of a frame that is not yet
    //! decoded.
    void probe(int64_t end);
    bool is_awake() const { return d_is_awake; }
    //! Whether frames with different starts have overlapped lately, and it has decoded
    //! some.
    bool is_crowded() const
    {
        return d_is_awake && d_stream.end() < std::min(d_crowded_until, d_useful_until);
    }

    //! Does all that the samples so far allow. At the end of the stream, that is all.
    void work(bool at_end);

    //! No frame that is yet to be reported starts before this.
    int64_t settled() const;

    //! Calls \p take once for each member that starts before \p end and is settled.
    void report(int64_t end, const std::function<void(crowd_member&, user_result)>& take);

    //! A member's frame, with the others cancelled as far as they are known.
    stream_piece copy_of(const crowd_member& member) const;

    //! Whether a member stands for the same frame as a failed packet that note() was told
    //! of.
    bool replaces(const user_result& failed) const;

    //! The CFO of a good packet that note() was told of. Where interference passed for
    //! fading, the CFO that was found in cancelling the frame is the better one.
    double cfo_of(const user_result& good) const;

private:
    struct window {
        int64_t first;
        float power_searched = INFINITY;
    };

    int64_t window_samples() const;
    int64_t window_hop() const;
    int64_t cell_before(int64_t index) const;
    bool has_lines_before(int64_t end);
    void iterate(bool has_all_frames);
    bool search();
    bool search(window& place);
    bool admit(placement place, bool has_twin);
    void cancel_decoded(int64_t first, int64_t end);
    crowd_member* likeliest(bool has_all_frames);
    void update(crowd_member& member);
    bool place_again(crowd_member& member);
    bool cancel_again(bool has_all_frames);
    bool is_surrounded(const crowd_member& member) const;
    float outlook_of(crowd_member& member);
    void note_change(const crowd_member& changed);
    void forget_old();
    bool overlap(const crowd_member& a, const crowd_member& b) const;
    bool share_a_preamble(const crowd_member& a, const crowd_member& b) const;
    bool may_be_ghost(const crowd_member& failed) const;
    user_result result_of(crowd_member& member) const;

    frame_format d_format;
    int d_most_iterations;
    residual_stream d_stream;
    line_search d_lines;
    member_decoder d_decoder;
    std::list<crowd_member> d_members;
    std::vector<std::pair<user_result, int64_t>> d_failed_in_groups;
    std::deque<window> d_windows;
    bool d_is_awake = false;
    int64_t d_first = 0;
    int64_t d_next_window = 0;
    int64_t d_awake_until = 0;
    int64_t d_crowded_until = 0;
    int64_t d_useful_until = 0;
    int64_t d_given_up_before = 0;
};

} // namespace gr::ofdmidma
