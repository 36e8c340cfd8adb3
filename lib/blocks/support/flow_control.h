// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/api.h>
#include <functional>

// What GNU Radio's scheduler lacks: back-pressure on messages, and a call at the end of a
// stream that comes before the blocks downstream are told that it is over.

namespace gr::ofdmidma {

//! Whether the flowgraph has asked the calling block to stop, also for a lock.
OFDMIDMA_API bool is_stopping();

//! Sleeps, without the exception that stopping the flowgraph would raise in work().
void sleep_in_work(int microseconds);

//! Polls, less and less often. Stopping the flowgraph ends the wait.
void wait_while(const std::function<bool()>& condition);

/*!
 * \brief Waits until no subscriber of \p block has more than \p limit messages queued.
 *
 * With a limit of 0 before it finishes, a block keeps "done" from overtaking its last
 * messages. Stopping the flowgraph ends the wait.
 */
void wait_for_subscribers(gr::block& block, size_t limit);
void wait_for_subscribers(gr::block& block, const pmt::pmt_t& port, size_t limit);

/*!
 * \brief Sets a port's handler so that "done" overtakes neither its messages nor their
 * results.
 *
 * \param finish Waits for work that \p handle has left to other threads.
 */
void handle_to_the_end(
    gr::block& block,
    const pmt::pmt_t& port,
    const std::function<void(const pmt::pmt_t&)>& handle,
    const std::function<void()>& finish = [] {});

struct subscriber {
    block_sptr block; //!< Null for anything but a block.
    pmt::pmt_t port;
};

std::vector<subscriber> subscribers_of(gr::block& block, const pmt::pmt_t& port);

//! The most messages that any subscriber of the port has queued.
size_t backlog(gr::block& block, const pmt::pmt_t& port);

//! Payloads that may wait in a transmitter. It refuses more.
constexpr size_t max_queued_payloads = 1 << 16;

//! Reports that may wait at a subscriber before their sender is held back.
constexpr size_t max_queued_reports = 256;

//! Takes the next message from a port that has no handler, waiting as long as it takes.
pmt::pmt_t
wait_for_message(gr::block& block, const pmt::pmt_t& port, const logger_ptr& log);

//! How many of a running block's output items its slowest reader has yet to consume.
OFDMIDMA_API int unread_items(const gr::block& source);

//! Waits until no block on the streams from \p source to \p sink has input left to work
//! on.
void wait_until_drained(const gr::block& source, gr::block& sink);

/*!
 * \brief Reads a stream input so that the block gets a call to work after its last item.
 *
 * The scheduler ends a block as soon as a finished input is empty. So one item that has
 * been read stays unconsumed.
 */
class stream_reader
{
public:
    stream_reader(gr::block& block, int port) : d_block(block), d_port(port) {}

    //! For forecast(): enough to bring one new item, unless there will be none.
    int items_required() const;

    //! How many items at the front of the input have been read already.
    int held() const;

    //! Marks the first \p count items of the input as read.
    void read_up_to(int count);

    //! For stop(): consumes the item that is held, so that the source sees it as read.
    void release();

    bool has_unread() const;

    //! Whether the input has finished and every item is read.
    bool ended() const;

private:
    gr::block& d_block;
    int d_port;
    uint64_t d_held_index = UINT64_MAX;
};

} // namespace gr::ofdmidma
