// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flow_control.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_reader.h>
#include <boost/thread/thread.hpp>

namespace gr::ofdmidma {
namespace {

void wait_for(const pmt::pmt_t& subscriber, size_t limit)
{
    const auto block =
        cast_to_block_sptr(global_block_registry.block_lookup(pmt::car(subscriber)));
    const auto running = [&] { return block->detail() && !block->detail()->done(); };
    while (block && running() && block->nmsgs(pmt::cdr(subscriber)) > limit)
        boost::this_thread::sleep(boost::posix_time::microseconds(500));
}

} // namespace

void wait_for_subscribers(gr::block& block, size_t limit)
{
    const pmt::pmt_t ports = block.message_ports_out();
    for (size_t i = 0; i < pmt::length(ports); i++)
        for (pmt::pmt_t rest = block.message_subscribers(pmt::vector_ref(ports, i));
             pmt::is_pair(rest);
             rest = pmt::cdr(rest))
            wait_for(pmt::car(rest), limit);
}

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

bool stream_reader::ended() const
{
    const buffer_reader_sptr input = d_block.detail()->input(d_port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() <= held();
}

} // namespace gr::ofdmidma
