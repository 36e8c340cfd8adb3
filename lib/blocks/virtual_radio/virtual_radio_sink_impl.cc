// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/pmt_fields.h"
#include "blocks/virtual_radio/virtual_air_impl.h"
#include <gnuradio/io_signature.h>

namespace gr::ofdmidma {
namespace {

constexpr long max_burst_samples = 1 << 24;

class virtual_radio_sink_impl : public virtual_radio_sink
{
public:
    virtual_radio_sink_impl(std::shared_ptr<virtual_air::impl> air,
                            int radio,
                            const std::string& length_tag_key)
        : gr::sync_block("virtual_radio_sink",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(0, 0, 0)),
          d_air(std::move(air)),
          d_radio(radio),
          d_length_key(pmt::mp(length_tag_key))
    {
        require(!length_tag_key.empty(),
                "the virtual sink needs a length tag key: it only sends bursts");
        // No handler: the air takes commands from the queue between two steps.
        message_port_register_in(pmt::mp("command"));
        message_port_register_out(pmt::mp("async_msgs"));
    }

    void set_center_freq(double center_freq) override { post_tune(*this, center_freq); }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& /*output_items*/) override
    {
        const int count = read_tags(noutput_items);
        if (count < 0)
            return WORK_DONE;
        if (d_left == 0) {
            d_logger->error("tag gap: dropping {} samples outside any burst", count);
            d_air->count(d_radio, "dropped_samples", count);
            return count;
        }
        const auto* const in = static_cast<const gr_complex*>(input_items[0]);
        const auto taken = static_cast<int>(std::min<long>(count, d_left));
        d_samples.insert(d_samples.end(), in, in + taken);
        d_left -= taken;
        if (d_left == 0)
            submit();
        return taken;
    }

private:
    //! Acts on the tags of the first sample. Returns how far the next ones are, or -1.
    int read_tags(int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (const tag_t& tag : tags) {
            const bool is_time = pmt::eq(tag.key, pmt::mp("tx_time"));
            if (!is_time && !pmt::eq(tag.key, d_length_key))
                continue;
            if (tag.offset > nitems_read(0)) {
                count = std::min(count, static_cast<int>(tag.offset - nitems_read(0)));
                continue;
            }
            if (!d_samples.empty())
                submit();
            if (is_time)
                d_time = radio_time::from_tag(tag.value);
            else
                d_left = pmt::is_integer(tag.value) ? pmt::to_long(tag.value) : -1;
            // Such a tag throws in gr-uhd, and ends its sink.
            if (is_time ? !d_time : d_left < 0 || d_left > max_burst_samples) {
                d_logger->error("tx_time must be a (uint64, double) tuple, and a length "
                                "a long up to {}, not {}",
                                max_burst_samples,
                                pmt::write_string(tag.value));
                return -1;
            }
        }
        return count;
    }

    //! As in gr-uhd, the time stays for a burst that brings none, which is then late.
    void submit() { d_air->submit(d_radio, { d_time, std::exchange(d_samples, {}) }); }

    std::shared_ptr<virtual_air::impl> d_air;
    int d_radio;
    pmt::pmt_t d_length_key;
    std::optional<radio_time> d_time;
    long d_left = 0;
    std::vector<gr_complex> d_samples;
};

} // namespace

virtual_radio_sink::sptr virtual_radio_sink::make(const virtual_radio& radio,
                                                  double center_freq,
                                                  const std::string& length_tag_key)
{
    auto sink = gnuradio::make_block_sptr<virtual_radio_sink_impl>(
        radio.d_air, radio.d_index, length_tag_key);
    radio.d_air->add_sink(radio.d_index, sink, center_freq);
    return sink;
}

} // namespace gr::ofdmidma
