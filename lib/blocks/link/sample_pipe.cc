// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/sample_pipe.h"
#include "blocks/support/antenna_streams.h"
#include "blocks/support/radio_clock.h"
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#include <cstring>
#include <utility>

namespace gr::ofdmidma {
namespace {

//! A record is this, then a serialized PMT, then each stream's samples. The PMT is a list
//! of tags; or a message, if there are no samples.
struct record_header {
    uint32_t pmt_bytes;
    uint32_t streams;
    uint32_t count;
};

//! With four streams, a record still fits a socket's default buffer.
constexpr int most_samples = 4096;
constexpr size_t most_record_bytes = 1 << 18;

constexpr int wait_milliseconds = 20;
constexpr int waits_before_dropping = 12;

pmt::pmt_t message_port() { return pmt::mp("messages"); }

//! Stopping the flowgraph interrupts it.
void wait_for(int socket, short event)
{
    pollfd request{ socket, event, 0 };
    poll(&request, 1, wait_milliseconds);
    boost::this_thread::interruption_point();
}

} // namespace

pipe_sink::pipe_sink(int socket, int channels, bool is_from_radio)
    : gr::sync_block("pipe_sink", streams(channels), streams(0)),
      d_socket(socket),
      d_is_from_radio(is_from_radio)
{
    message_port_register_in(message_port());
    set_msg_handler(message_port(),
                    [this](const pmt::pmt_t& message) { send(message, {}, 0); });
}

pipe_sink::~pipe_sink() { close(d_socket); }

int pipe_sink::work(int noutput_items,
                    gr_vector_const_void_star& input_items,
                    gr_vector_void_star& /*output_items*/)
{
    // A burst must not overtake the tune that was asked for before it.
    while (const pmt::pmt_t message = delete_head_nowait(message_port()))
        send(message, {}, 0);
    if (d_is_from_radio)
        ask_for_time_tag(*this);

    const int count = std::min(noutput_items, most_samples);
    pmt::pmt_t list = pmt::PMT_NIL;
    std::vector<tag_t> tags;
    for (unsigned port = 0; port < input_items.size(); port++) {
        get_tags_in_window(tags, port, 0, count);
        for (auto tag = tags.rbegin(); tag != tags.rend(); ++tag)
            list = pmt::cons(
                pmt::make_tuple(pmt::from_uint64(port),
                                pmt::from_uint64(tag->offset - nitems_read(port)),
                                tag->key,
                                tag->value),
                list);
    }
    send(list, input_items, count);
    return count;
}

void pipe_sink::send(const pmt::pmt_t& head,
                     const gr_vector_const_void_star& streams,
                     int count)
{
    std::string text = pmt::serialize_str(head);
    record_header header{ static_cast<uint32_t>(text.size()),
                          static_cast<uint32_t>(streams.size()),
                          static_cast<uint32_t>(count) };
    std::vector<iovec> parts{ { &header, sizeof(header) }, { text.data(), text.size() } };
    for (const void* samples : streams)
        parts.push_back({ const_cast<void*>(samples), count * sizeof(gr_complex) });
    msghdr record{};
    record.msg_iov = parts.data();
    record.msg_iovlen = parts.size();
    while (sendmsg(d_socket, &record, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        if (errno != EAGAIN || (d_is_from_radio && d_waits == waits_before_dropping))
            return;
        wait_for(d_socket, POLLOUT);
        d_waits++;
    }
    d_waits = 0;
}

pipe_source::pipe_source(int socket, int channels, handler obey)
    : gr::sync_block("pipe_source", streams(0), streams(channels)),
      d_socket(socket),
      d_obey(std::move(obey)),
      d_record(most_record_bytes)
{
    message_port_register_out(message_port());
    set_min_noutput_items(most_samples);
    set_min_output_buffer(1 << 16);
}

pipe_source::~pipe_source() { close(d_socket); }

bool pipe_source::start()
{
    // What waits is from before a pause, or for a driver that is gone.
    while (recv(d_socket, d_record.data(), d_record.size(), MSG_DONTWAIT) > 0) {
    }
    return true;
}

int pipe_source::work(int /*noutput_items*/,
                      gr_vector_const_void_star& /*input_items*/,
                      gr_vector_void_star& output_items)
{
    record_header header{};
    const char* const text = d_record.data() + sizeof(header);
    pmt::pmt_t head;
    while (header.count == 0 || !d_passes_samples) {
        ssize_t bytes = 0;
        while ((bytes = recv(d_socket, d_record.data(), d_record.size(), MSG_DONTWAIT)) <
               0)
            wait_for(d_socket, POLLIN);
        if (bytes == 0)
            return WORK_DONE;
        std::memcpy(&header, d_record.data(), sizeof(header));
        head = pmt::deserialize_str({ text, header.pmt_bytes });
        if (header.count == 0 && d_obey)
            d_passes_samples &= d_obey(head);
        else if (header.count == 0)
            message_port_pub(message_port(), head);
    }

    for (; pmt::is_pair(head); head = pmt::cdr(head)) {
        const auto part = [&](int index) {
            return pmt::tuple_ref(pmt::car(head), index);
        };
        const auto port = static_cast<unsigned>(pmt::to_uint64(part(0)));
        add_item_tag(
            port, nitems_written(port) + pmt::to_uint64(part(1)), part(2), part(3));
    }
    const size_t stream_bytes = header.count * sizeof(gr_complex);
    for (size_t port = 0; port < output_items.size(); port++) {
        if (port < header.streams)
            std::memcpy(output_items[port],
                        text + header.pmt_bytes + port * stream_bytes,
                        stream_bytes);
        else
            std::memset(output_items[port], 0, stream_bytes);
    }
    return static_cast<int>(header.count);
}

} // namespace gr::ofdmidma
