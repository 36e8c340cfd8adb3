// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/flow_control.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <boost/thread/thread.hpp>
#include <utility>

namespace gr::ofdmidma {
namespace {

void pause(int microseconds)
{
    boost::this_thread::sleep(boost::posix_time::microseconds(microseconds));
}

bool has_work(gr::block& block, int port)
{
    gr_vector_int required(block.detail()->ninputs());
    block.forecast(block.output_multiple(), required);
    const buffer_reader_sptr input = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return !block.detail()->done() &&
           input->items_available() >= std::max(required[port], 1);
}

//! Drains upstream first. Returns whether \p source feeds the block at all.
bool drain(const gr::block& source, gr::block& block)
{
    bool fed = &block == &source;
    for (int port = 0; block.detail() && port < block.detail()->ninputs(); port++) {
        if (!drain(source, *block.detail()->input(port)->buffer()->link()))
            continue;
        fed = true;
        // The wait is mostly a few microseconds, and far shorter than any sleep.
        for (int tries = 0; has_work(block, port); tries++)
            tries < 200 ? boost::this_thread::yield() : pause(50);
    }
    return fed;
}

void wait_for(const subscriber& listener, size_t limit)
{
    const block_sptr& block = listener.block;
    const auto running = [&] { return block->detail() && !block->detail()->done(); };
    // Once it must wait, it waits for room for many, to sleep less often.
    size_t most = limit;
    wait_while([&] {
        return block && running() &&
               block->nmsgs(listener.port) > std::exchange(most, limit / 2);
    });
}

} // namespace

bool is_stopping() { return boost::this_thread::interruption_requested(); }

void sleep_in_work(int microseconds)
{
    // An exception would cut work() short, and leave its buffers locked for good.
    const boost::this_thread::disable_interruption no_exception;
    pause(microseconds);
}

void wait_while(const std::function<bool()>& condition)
{
    for (int microseconds = 1000; !is_stopping() && condition();
         microseconds = std::min(microseconds * 5 / 4, 10'000))
        sleep_in_work(microseconds);
}

void wait_for_subscribers(gr::block& block, const pmt::pmt_t& port, size_t limit)
{
    for (const subscriber& listener : subscribers_of(block, port))
        wait_for(listener, limit);
}

void wait_for_subscribers(gr::block& block, size_t limit)
{
    const pmt::pmt_t ports = block.message_ports_out();
    for (size_t i = 0; i < pmt::length(ports); i++)
        wait_for_subscribers(block, pmt::vector_ref(ports, i), limit);
}

void handle_to_the_end(gr::block& block,
                       const pmt::pmt_t& port,
                       const std::function<void(const pmt::pmt_t&)>& handle,
                       const std::function<void()>& finish)
{
    block.set_msg_handler(port, handle);
    block.set_msg_handler(
        pmt::mp("system"), [&block, port, handle, finish](const pmt::pmt_t& done) {
            while (const pmt::pmt_t message = block.delete_head_nowait(port))
                handle(message);
            finish();
            wait_for_subscribers(block, 0);
            block.system_handler(done);
        });
}

std::vector<subscriber> subscribers_of(gr::block& block, const pmt::pmt_t& port)
{
    std::vector<subscriber> all;
    for (pmt::pmt_t rest = block.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest))
        all.push_back(
            { cast_to_block_sptr(global_block_registry.block_lookup(pmt::caar(rest))),
              pmt::cdar(rest) });
    return all;
}

size_t backlog(gr::block& block, const pmt::pmt_t& port)
{
    size_t most = 0;
    for (const subscriber& listener : subscribers_of(block, port))
        if (listener.block)
            most = std::max(most, listener.block->nmsgs(listener.port));
    return most;
}

pmt::pmt_t
wait_for_message(gr::block& block, const pmt::pmt_t& port, const logger_ptr& log)
{
    for (int tries = 0;; tries++) {
        if (pmt::pmt_t message = block.delete_head_nowait(port))
            return message;
        if (tries == 100'000)
            log->warn("nothing comes in on '{}': is it connected?",
                      pmt::symbol_to_string(port));
        pause(100);
    }
}

int unread_items(const gr::block& source)
{
    int most = 0;
    for (int port = 0; port < source.detail()->noutputs(); port++) {
        const buffer_sptr output = source.detail()->output(port);
        const gr::thread::scoped_lock lock(*output->mutex());
        for (size_t reader = 0; reader < output->nreaders(); reader++)
            most = std::max(most, output->reader(reader)->items_available());
    }
    return most;
}

void wait_until_drained(const gr::block& source, gr::block& sink) { drain(source, sink); }

int stream_reader::items_required() const
{
    return d_block.detail()->input(d_port)->done() ? held() : held() + 1;
}

int stream_reader::held() const
{
    // A restarted flowgraph has new buffers, which count from 0 again.
    return d_block.nitems_read(d_port) == d_held_index ? 1 : 0;
}

void stream_reader::read_up_to(int count)
{
    if (count == 0)
        return;
    d_block.consume(d_port, count - 1);
    d_held_index = d_block.nitems_read(d_port);
}

void stream_reader::release()
{
    d_block.consume(d_port, held());
    d_held_index = UINT64_MAX;
}

bool stream_reader::has_unread() const
{
    const buffer_reader_sptr input = d_block.detail()->input(d_port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->items_available() > held();
}

bool stream_reader::ended() const
{
    const buffer_reader_sptr input = d_block.detail()->input(d_port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() <= held();
}

} // namespace gr::ofdmidma
