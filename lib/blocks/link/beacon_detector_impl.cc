// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/pdu.h"
#include "blocks/support/radio_clock.h"
#include "blocks/support/shared_counters.h"
#include "link/beacon_listener.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/beacon_detector.h>

namespace gr::ofdmidma {
namespace {

class beacon_detector_impl : public beacon_detector
{
public:
    explicit beacon_detector_impl(const link_settings& settings)
        : gr::block("beacon_detector",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_rate(settings.sample_rate),
          d_clock(settings.sample_rate),
          d_listener(unscheduled(settings))
    {
        set_tag_propagation_policy(TPP_DONT);
        ask_for_long_input_buffer(*this);
    }

    counter_map counters() const override { return d_counters.counts(); }

    bool stop() override
    {
        if (const auto advice = d_listener.watch().last_word())
            d_logger->warn("{}", *advice);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* const in = static_cast<const gr_complex*>(input_items[0]);
        const radio_clock::stretch run =
            d_clock.read(*this, std::min(ninput_items[0], noutput_items));
        std::copy_n(in, run.count, static_cast<gr_complex*>(output_items[0]));
        if (run.time)
            for (const heard_beacon& heard : d_listener.listen(*run.time, in, run.count))
                tag(heard, nitems_written(0) + run.count - 1);
        if (const auto advice = d_listener.watch().let_pass(run.count / d_rate))
            d_logger->warn("{}", *advice);

        // A virtual radio takes consumed input to mean that its output is already there.
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, run.count);
        for (const tag_t& passed : tags)
            add_item_tag(0, passed);
        produce(0, run.count);
        consume(0, run.count);
        return WORK_CALLED_PRODUCE;
    }

private:
    void tag(const heard_beacon& heard, uint64_t offset)
    {
        d_counters.add("beacons");
        const beacon content = parse_beacon(heard.payload).value();
        if (d_last && d_last->run_id == content.run_id && d_last->number < content.number)
            d_counters.add("beacons_missed", content.number - d_last->number - 1);
        d_last = content;
        add_item_tag(0, offset, pmt::mp("beacon"), to_tag(heard, d_clock));
    }

    double d_rate;
    radio_clock d_clock;
    beacon_listener d_listener;
    std::optional<beacon> d_last;
    shared_counters d_counters{ "beacons", "beacons_missed" };
};

} // namespace

beacon_detector::sptr beacon_detector::make(const link_settings& settings)
{
    return gnuradio::make_block_sptr<beacon_detector_impl>(settings);
}

} // namespace gr::ofdmidma
