// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flow_control.h"
#include "channel/uplink_channel.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/multiuser_channel.h>

namespace gr::ofdmidma {
namespace {

//! How far ahead of the output each input is read.
constexpr int lookahead = 8192;

io_signature::sptr streams(size_t count)
{
    return io_signature::make(
        static_cast<int>(count), static_cast<int>(count), sizeof(gr_complex));
}

class multiuser_channel_impl : public multiuser_channel
{
public:
    multiuser_channel_impl(const frame_format& format,
                           const std::vector<user_link>& links,
                           double ebn0_db,
                           uint64_t seed,
                           const std::string& length_tag_key)
        : gr::block("multiuser_channel", streams(links.size()), streams(1)),
          d_channel(format, links, ebn0_db, seed),
          d_length_key(pmt::mp(length_tag_key))
    {
        set_tag_propagation_policy(TPP_DONT);
        for (size_t port = 0; port < links.size(); port++)
            d_inputs.emplace_back(*this, static_cast<int>(port));
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_channel.set_ebn0_db(ebn0_db);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        for (size_t port = 0; port < d_inputs.size(); port++)
            ninput_items_required[port] = d_channel.links()[port].available() > 0
                                              ? 0
                                              : d_inputs[port].items_required();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        for (size_t port = 0; port < d_inputs.size(); port++)
            read(port,
                 static_cast<const gr_complex*>(input_items[port]),
                 ninput_items[port]);
        if (d_channel.finished()) {
            d_channel.restart();
            return WORK_DONE;
        }
        const auto count =
            static_cast<int>(std::min<int64_t>(noutput_items, d_channel.available()));
        d_channel.pull(static_cast<gr_complex*>(output_items[0]), count);
        return count;
    }

private:
    void read(size_t port, const gr_complex* in, int items)
    {
        link_model& link = d_channel.links()[port];
        stream_reader& input = d_inputs[port];
        const int held = input.held();
        const int count = link.available() < lookahead ? items - held : 0;
        if (count > 0) {
            std::vector<tag_t> tags;
            get_tags_in_window(tags, port, held, items, d_length_key);
            std::sort(tags.begin(), tags.end(), tag_t::offset_compare);
            for (const tag_t& tag : tags)
                link.mark_burst(static_cast<int>(tag.offset - nitems_read(port)) - held);
            link.push(in + held, count);
            input.read_up_to(items);
        }
        if (input.ended())
            link.finish();
    }

    uplink_channel d_channel;
    pmt::pmt_t d_length_key;
    std::vector<stream_reader> d_inputs;
};

} // namespace

multiuser_channel::sptr multiuser_channel::make(const frame_format& format,
                                                const std::vector<user_link>& links,
                                                double ebn0_db,
                                                uint64_t seed,
                                                const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<multiuser_channel_impl>(
        format, links, ebn0_db, seed, length_tag_key);
}

} // namespace gr::ofdmidma
