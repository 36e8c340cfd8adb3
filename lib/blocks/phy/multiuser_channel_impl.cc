// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "channel/uplink_channel.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/multiuser_channel.h>

namespace gr::ofdmidma {
namespace {

//! How far ahead of the output each input is read.
constexpr int lookahead = 8192;

class multiuser_channel_impl : public multiuser_channel
{
public:
    multiuser_channel_impl(const frame_format& format,
                           const std::vector<user_link>& links,
                           double ebn0_db,
                           uint64_t seed,
                           const std::string& length_tag_key,
                           int antennas)
        : gr::block("multiuser_channel",
                    streams(links.size()),
                    streams(checked_antennas(antennas))),
          d_length_key(pmt::mp(length_tag_key))
    {
        for (int a = 0; a < antennas; a++)
            d_antennas.emplace_back(format, links, ebn0_db, seed, a);
        set_tag_propagation_policy(TPP_DONT);
        for (size_t port = 0; port < links.size(); port++)
            d_inputs.emplace_back(*this, static_cast<int>(port));
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        for (uplink_channel& antenna : d_antennas)
            antenna.set_ebn0_db(ebn0_db);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        for (size_t port = 0; port < d_inputs.size(); port++)
            ninput_items_required[port] =
                ready(port) > 0 ? 0 : d_inputs[port].items_required();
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
        int64_t count = noutput_items;
        for (const uplink_channel& antenna : d_antennas)
            count = std::min(count, antenna.available());
        if (std::any_of(d_antennas.begin(),
                        d_antennas.end(),
                        std::mem_fn(&uplink_channel::finished))) {
            for (uplink_channel& antenna : d_antennas)
                antenna.restart();
            return WORK_DONE;
        }
        for (size_t a = 0; a < d_antennas.size(); a++)
            d_antennas[a].pull(static_cast<gr_complex*>(output_items[a]),
                               static_cast<int>(count));
        return static_cast<int>(count);
    }

private:
    int64_t ready(size_t port)
    {
        int64_t least = INT64_MAX;
        for (uplink_channel& antenna : d_antennas)
            least = std::min(least, antenna.links()[port].available());
        return least;
    }

    void read(size_t port, const gr_complex* in, int items)
    {
        stream_reader& input = d_inputs[port];
        const int held = input.held();
        const int count = ready(port) < lookahead ? items - held : 0;
        if (count > 0) {
            std::vector<tag_t> tags;
            get_tags_in_window(tags, port, held, items, d_length_key);
            std::sort(tags.begin(), tags.end(), tag_t::offset_compare);
            for (uplink_channel& antenna : d_antennas) {
                link_model& link = antenna.links()[port];
                for (const tag_t& tag : tags)
                    link.mark_burst(static_cast<int>(tag.offset - nitems_read(port)) -
                                    held);
                link.push(in + held, count);
            }
            input.read_up_to(items);
        }
        if (input.ended())
            for (uplink_channel& antenna : d_antennas)
                antenna.links()[port].finish();
    }

    std::vector<uplink_channel> d_antennas;
    pmt::pmt_t d_length_key;
    std::vector<stream_reader> d_inputs;
};

} // namespace

multiuser_channel::sptr multiuser_channel::make(const frame_format& format,
                                                const std::vector<user_link>& links,
                                                double ebn0_db,
                                                uint64_t seed,
                                                const std::string& length_tag_key,
                                                int antennas)
{
    return gnuradio::make_block_sptr<multiuser_channel_impl>(
        format, links, ebn0_db, seed, length_tag_key, antennas);
}

} // namespace gr::ofdmidma
