// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/radio_port.h"
#include "blocks/support/pmt_fields.h"
#include "link/burst_shaper.h"
#include <gnuradio/block_detail.h>

namespace gr::ofdmidma {

namespace {

//! A loss of samples that the driver does not notice lasts about this long at most.
constexpr double seconds_between_time_tags = 0.002;

bool is_plausible(const link_settings& settings, double freq)
{
    // A station that hops tunes again before it listens.
    const double tolerance = settings.plan == frequency_plan::hop ? 12.5e6 : 1e3;
    return std::abs(freq - settings.beacon_freq) < tolerance ||
           std::abs(freq - settings.uplink_freq) < tolerance;
}

} // namespace

radio_port::radio_port(gr::block& block,
                       const link_settings& settings,
                       shared_counters& counters)
    : d_block(block),
      d_settings(settings),
      d_counters(counters),
      d_clock(settings.sample_rate)
{
    for (const char* name :
         { "overflows", "underflows", "late_in_radio", "sequence_errors" })
        counters.add(name, 0);
    ask_for_long_input_buffer(block);
    block.set_tag_propagation_policy(gr::block::TPP_DONT);
    block.message_port_register_out(pmt::mp("command"));
    block.message_port_register_in(pmt::mp("async_msgs"));
    block.set_msg_handler(pmt::mp("async_msgs"),
                          [this](const pmt::pmt_t& message) { count_events(message); });
}

radio_clock::stretch radio_port::read(int available)
{
    const radio_clock::stretch run = d_clock.read(d_block, available);
    check_tags(run.count);
    require(run.time ||
                static_cast<double>(d_block.nitems_read(0)) < d_settings.sample_rate,
            "the stream has no rx_time tag: it must come from a USRP Source or a virtual "
            "radio");
    if (run.jumped)
        d_counters.add("overflows");
    d_read_since_asking += run.count;
    if (d_read_since_asking >= seconds_between_time_tags * d_settings.sample_rate) {
        d_read_since_asking = 0;
        ask_for_time_tag(d_block);
    }
    return run;
}

void radio_port::check_tags(int count)
{
    static const pmt::pmt_t rate_key = pmt::mp("rx_rate");
    static const pmt::pmt_t freq_key = pmt::mp("rx_freq");
    const uint64_t first = d_block.nitems_read(0);
    d_block.detail()->get_tags_in_range(
        d_tags, 0, first, first + count, d_block.unique_id());
    for (const tag_t& tag : d_tags) {
        if (!is_finite(tag.value))
            continue;
        const double value = pmt::to_double(tag.value);
        if (pmt::eq(tag.key, rate_key))
            require(
                std::abs(value / d_settings.sample_rate - 1) < 1e-7,
                "the radio runs at {:.10g} samples a second, not the {:.10g} asked for: "
                "choose a rate that it can make",
                value,
                d_settings.sample_rate);
        // Later tags may come in the middle of a hop.
        if (pmt::eq(tag.key, freq_key) && !std::exchange(d_freq_checked, true))
            require(is_plausible(d_settings, value),
                    "the radio is tuned to {:.10g} MHz, not to {:.10g} or {:.10g} MHz: "
                    "choose "
                    "frequencies in its range",
                    value / 1e6,
                    d_settings.beacon_freq / 1e6,
                    d_settings.uplink_freq / 1e6);
    }
}

void radio_port::tune(radio_direction direction, const tune_request& request)
{
    // Naming the direction also keeps gr-uhd from skipping a tune that it has made
    // before.
    d_block.message_port_pub(
        pmt::mp("command"),
        dictionary({ { pmt::mp("direction"),
                       pmt::mp(direction == radio_direction::rx ? "RX" : "TX") },
                     { pmt::mp("freq"), pmt::from_double(request.freq) },
                     { pmt::mp("lo_offset"), pmt::from_double(request.lo_offset) } }));
}

void radio_port::send(std::vector<gr_complex> burst, double time)
{
    d_output.start(d_amplitude.applied_to(std::move(burst)));
    const auto tag = [&](const char* key, const pmt::pmt_t& value) {
        tag_t added;
        added.offset = d_block.nitems_written(0);
        added.key = pmt::mp(key);
        added.value = value;
        d_block.detail()->add_item_tag(0, added);
    };
    tag("tx_time", d_clock.to_radio(time - burst_shaper::padding).to_tag());
    tag("packet_len", pmt::from_long(static_cast<long>(d_output.length())));
}

void radio_port::count_events(const pmt::pmt_t& message)
{
    static const std::map<std::string, const char*> counter_of{
        { "time_error", "late_in_radio" },
        { "underflow", "underflows" },
        { "underflow_in_packet", "underflows" },
        { "seq_error", "sequence_errors" },
        { "seq_error_in_burst", "sequence_errors" }
    };
    if (!pmt::is_pair(message))
        return;
    for (pmt::pmt_t events = fields(pmt::cdr(message))[pmt::mp("event_code")];
         pmt::is_pair(events);
         events = pmt::cdr(events)) {
        const auto found = counter_of.find(pmt::write_string(pmt::car(events)));
        if (found != counter_of.end()) {
            d_counters.add(found->second);
            d_failed_bursts++;
        }
    }
}

} // namespace gr::ofdmidma
