// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/datagram_queue.h"
#include "schedule/messages.h"
#include <gnuradio/ofdmidma/counters.h>

// Datagrams are joined into one stream of bytes, from which each packet takes what it has
// room for. So long ones are split, short ones share a packet, and what was lost in a
// 16-QAM frame can be repeated in BPSK frames.

namespace gr::ofdmidma {

//! A sender stays within so many bytes of the first one that is not acknowledged.
constexpr uint64_t repeat_window = 1 << 19;

/*!
 * \brief Sends a stream of datagrams, and repeats what is lost.
 *
 * It needs no timer. Each acknowledgement tells up to which slot its sender has listened,
 * and whatever went out by then and has not arrived is lost.
 */
class repeat_sender
{
public:
    datagram_queue& queue() { return d_queue; }

    //! The bytes that wait for a packet, for the first time or again.
    size_t backlog() const;
    bool awaits_acknowledgement() const { return d_acknowledged < d_next; }

    //! \param room Includes each segment's overhead.
    std::vector<stream_segment> take(int room, tick when);

    //! Returns false, and changes nothing, if that cannot be an answer to this stream.
    bool acknowledge(const acknowledgement& ack, tick as_of, double now);

    //! For a receiver that has started anew: begins a stream with all datagrams that are
    //! not wholly acknowledged.
    void restart();

    //! The mean time in seconds from a datagram's queueing to its acknowledgement.
    double delay() const { return d_delay; }
    //! `completed` counts the acknowledged datagrams but for IP, `bytes` all their bytes,
    //! and `resent` the segments.
    const counter_map& counters() const { return d_counters; }

private:
    struct piece {
        uint64_t end;
        tick sent;
        bool is_lost;
    };
    struct started_datagram {
        uint64_t end;
        size_t size;
        double queued_at;
        bool is_ip;
    };

    uint64_t end() const { return d_first + d_bytes.size(); }
    bool start_next_datagram();
    void complete_datagrams(double now);

    datagram_queue d_queue;
    std::deque<uint8_t> d_bytes; //!< Of the started datagrams, from d_first on.
    std::deque<started_datagram> d_started;
    uint64_t d_first = 0;
    uint64_t d_acknowledged = 0;
    uint64_t d_next = 0; //!< The first byte that has never been sent.
    std::map<uint64_t, piece>
        d_pieces; //!< Those not known to have arrived, by their starts.
    double d_delay = 0;
    counter_map d_counters{ { "completed", 0 }, { "bytes", 0 }, { "resent", 0 } };
};

//! Puts the segments of a stream back together.
class repeat_receiver
{
public:
    //! Appends the datagrams that are now whole. Returns how many segments and datagrams
    //! it dropped as malformed.
    int add(const std::vector<stream_segment>& segments, std::vector<datagram>& whole);

    acknowledgement acknowledge(int most_gaps) const;

private:
    bool store(const stream_segment& part);
    int cut_datagrams(std::vector<datagram>& whole);

    byte_string d_bytes; //!< From d_first on, which is the start of a datagram.
    uint64_t d_first = 0;
    uint64_t d_whole_until = 0;
    std::map<uint64_t, uint64_t>
        d_beyond; //!< The starts and ends of what came after a gap.
};

} // namespace gr::ofdmidma
