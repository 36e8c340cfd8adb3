// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pmt_fields.h"
#include "blocks/virtual_radio/virtual_air_impl.h"
#include <gnuradio/io_signature.h>

namespace gr::ofdmidma {
namespace {

class virtual_radio_source_impl : public virtual_radio_source
{
public:
    virtual_radio_source_impl(std::shared_ptr<virtual_air::impl> air, int radio)
        : gr::sync_block("virtual_radio_source",
                         io_signature::make(0, 0, 0),
                         streams(air->traits(radio).antennas)),
          d_air(std::move(air)),
          d_radio(radio)
    {
        // Several steps, to save thread switches.
        for (int port = 0; port < d_air->traits(radio).antennas; port++)
            set_min_output_buffer(port, 1 << 16);
        // No handler: the air takes commands from the queue between two steps.
        message_port_register_in(pmt::mp("command"));
        message_port_register_out(pmt::mp("async_msgs"));
    }

    void set_center_freq(double center_freq) override { post_tune(*this, center_freq); }

    bool start() override
    {
        d_tag_now = true;
        d_position = samples().size();
        d_air->set_streaming(d_radio, true);
        return true;
    }

    bool stop() override
    {
        d_air->set_streaming(d_radio, false);
        return true;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        for (; d_position == samples().size(); d_position = 0) {
            if (const block_sptr sink = d_air->sink(d_radio))
                wait_until_drained(*this, *sink);
            if (!d_air->next_step(d_radio, d_step))
                return WORK_DONE;
            d_tag_now |= d_step.wants_tags || d_step.heard.overflowed;
            if (!samples().empty() && std::exchange(d_tag_now, false))
                announce();
        }
        const size_t count =
            std::min<size_t>(noutput_items, samples().size() - d_position);
        for (size_t a = 0; a < output_items.size(); a++)
            std::copy_n(&d_step.heard.antennas[a][d_position],
                        count,
                        static_cast<gr_complex*>(output_items[a]));
        d_position += count;
        return static_cast<int>(count);
    }

private:
    const std::vector<gr_complex>& samples() const { return d_step.heard.antennas[0]; }

    void announce()
    {
        for (unsigned port = 0; port < d_step.heard.antennas.size(); port++) {
            const uint64_t here = nitems_written(port);
            add_item_tag(port, here, pmt::mp("rx_time"), d_step.time.to_tag());
            add_item_tag(port, here, pmt::mp("rx_rate"), pmt::from_double(d_step.rate));
            add_item_tag(port, here, pmt::mp("rx_freq"), pmt::from_double(d_step.freq));
        }
        if (d_step.heard.overflowed)
            message_port_pub(
                pmt::mp("async_msgs"),
                pmt::cons(pmt::mp("uhd_async_msg"),
                          dictionary({ { pmt::mp("overflows"), pmt::from_uint64(1) } })));
    }

    std::shared_ptr<virtual_air::impl> d_air;
    int d_radio;
    virtual_air::impl::step d_step;
    size_t d_position = 0;
    bool d_tag_now = true;
};

} // namespace

virtual_radio_source::sptr virtual_radio_source::make(const virtual_radio& radio,
                                                      double center_freq)
{
    auto source =
        gnuradio::make_block_sptr<virtual_radio_source_impl>(radio.d_air, radio.d_index);
    radio.d_air->add_source(radio.d_index, source, center_freq);
    return source;
}

} // namespace gr::ofdmidma
