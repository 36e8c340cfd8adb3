// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/radio_port.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "dsp/require.h"
#include "link/burst_shaper.h"
#include "link/error_tally.h"
#include "link/poll_responder.h"
#include "link/user_tracker.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/triggered_transmitter.h>

namespace gr::ofdmidma {
namespace {

constexpr uint64_t unheard_rounds_to_warn = 20;

class triggered_transmitter_impl : public triggered_transmitter
{
public:
    triggered_transmitter_impl(const link_settings& settings,
                               int user,
                               bool sends_pattern)
        : gr::block("triggered_transmitter",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_settings(unscheduled(settings)),
          d_timing(settings),
          d_user(user),
          d_sends_pattern(sends_pattern),
          d_shaper(settings, settings.format, user),
          d_responder(user)
    {
        // The sink reads nothing while it tunes, and the input must keep moving.
        set_min_output_buffer(0, 2L * settings.window_samples());
        message_port_register_in(pmt::mp("payloads"));
        set_msg_handler(pmt::mp("payloads"),
                        [this](const pmt::pmt_t& pdu) { queue(pdu); });
    }

    void set_amplitude(float amplitude) override { d_radio.set_amplitude(amplitude); }
    void set_test_pattern(bool test_pattern) override { d_sends_pattern = test_pattern; }

    counter_map counters() const override { return d_counters.counts(); }
    std::string error() const override { return d_counters.error(); }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

    // Input is consumed only once the burst that it leads to is out: a virtual radio's
    // time stands still until then.
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        try {
            if (d_read == 0)
                read(ninput_items[0]);
        } catch (const std::invalid_argument& cause) {
            d_logger->error("{}", cause.what());
            d_counters.set_error(cause.what());
            return WORK_DONE;
        }
        d_radio.flush(output_items[0], noutput_items);
        if (!d_radio.sending())
            consume(0, std::exchange(d_read, 0));
        return WORK_CALLED_PRODUCE;
    }

private:
    void queue(const pmt::pmt_t& pdu)
    {
        try {
            packet next = read_payload_pdu(pdu, 0);
            require_fit(next.payload, d_settings.format.packet_bits() / 8);
            require(d_responder.waiting() < max_queued_payloads,
                    "{} are waiting already",
                    max_queued_payloads);
            d_responder.queue(std::move(next.payload));
        } catch (const std::invalid_argument& cause) {
            d_counters.add("payloads_refused");
            d_logger->error("refused a payload: {}", cause.what());
        }
    }

    void read(int available)
    {
        const radio_clock::stretch run = d_radio.read(available);
        d_read = run.count;
        if (!run.time)
            return;
        // The newest sample that has come in, read or not, is the best guess of the
        // present.
        const double now = *run.time + available;
        if (!std::exchange(d_started, true)) {
            // TX comes last, so that it is right even if the two share an LO.
            d_radio.tune(radio_direction::rx, d_timing.beacon_tune);
            if (!d_timing.hops)
                d_radio.tune(radio_direction::tx, d_timing.uplink_tune);
        }
        if (d_hop_back_at && (now >= *d_hop_back_at || run.restarted)) {
            d_radio.tune(radio_direction::rx, d_timing.beacon_tune);
            d_hop_back_at.reset();
        }

        get_tags_in_window(d_tags, 0, 0, run.count, d_beacon_key);
        for (const tag_t& tag : d_tags) {
            const std::optional<heard_beacon> heard =
                read_beacon_tag(tag.value, d_radio.clock());
            if (heard)
                answer(*heard, now, &tag == &d_tags.back());
            else
                d_counters.add("malformed_tags");
        }
    }

    void answer(const heard_beacon& heard, double now, bool newest)
    {
        const beacon content = parse_beacon(heard.payload).value();
        if (content.settings != d_settings_check)
            throw std::invalid_argument(explain_mismatch(d_settings, content.settings));
        const double spacing = d_settings.sample_rate / beacon_format().fft_size();
        const double drift = d_timing.drift_from(heard.cfo);
        take_orders(content, drift * d_timing.uplink_tune.freq / spacing);

        if (d_sends_pattern && d_responder.idle())
            d_responder.queue(test_pattern(d_settings.format, d_user));
        const std::optional<packet> reply = d_responder.answer();
        if (!reply)
            return;
        const user_order& order = content.users.at(d_user);
        explain_if_unheard(heard, order.heard);
        const double time =
            heard.arrival + (d_timing.slot_offset(0, true) - order.advance) * (1 + drift);
        // A time beyond this round is from before the radio's clock was set.
        if (!newest || time < now + d_timing.retune + d_timing.margin / 4 ||
            time > now + d_timing.period) {
            d_counters.add("late_skipped");
            return;
        }
        if (d_timing.hops) {
            d_radio.tune(radio_direction::tx, d_timing.uplink_tune);
            d_hop_back_at = time + d_settings.format.frame_samples() + window_margin;
        }
        d_radio.send(d_shaper.burst(*reply, std::min(order.power_db, max_power_boost_db)),
                     time);
        d_counters.add("bursts");
        d_counters.add("resent", d_responder.mark_sent() ? 1 : 0);
        count_completed();
    }

    void take_orders(const beacon& content, double own_cfo)
    {
        const poll_responder::verdict verdict = d_responder.hear(content, own_cfo);
        count_completed();
        require(verdict != poll_responder::verdict::number_taken,
                "another radio is sending as user {}: give each user its own number",
                d_user);
        if (verdict == poll_responder::verdict::number_shared &&
            d_counters.add("number_conflicts") == 1)
            d_logger->warn(
                "the base station hears user {} at a CFO of {:+.3f}, and this radio's "
                "is {:+.3f}: another radio seems to use the same number",
                d_user,
                content.users.at(d_user).cfo,
                own_cfo);
    }

    //! Call it for each beacon that this user has an answer to.
    void explain_if_unheard(const heard_beacon& beacon, bool was_heard)
    {
        const uint64_t late = d_radio.failed_bursts() + d_counters.add("late_skipped", 0);
        if (was_heard) {
            d_unheard = 0;
            d_late_when_heard = late;
        } else if (++d_unheard == unheard_rounds_to_warn) {
            const bool mostly_late = 2 * (late - d_late_when_heard) > d_unheard;
            d_logger->warn(
                "beacons arrive at an SNR of {:.0f} dB, but the base station has "
                "decoded none of the last {} answers. {}",
                beacon.snr_db,
                d_unheard,
                mostly_late ? "They were late: raise the host margin at every station."
                            : "Raise the TX gain, and check that the antenna is on the "
                              "connector that sends.");
        }
    }

    void count_completed()
    {
        d_counters.add("completed", d_responder.completed() - d_completed);
        d_completed = d_responder.completed();
    }

    const pmt::pmt_t d_beacon_key = pmt::mp("beacon");
    link_settings d_settings;
    link_timing d_timing;
    uint16_t d_settings_check = settings_check(d_settings);
    int d_user;
    std::atomic<bool> d_sends_pattern;
    burst_shaper d_shaper;
    poll_responder d_responder;
    shared_counters d_counters{ "bursts",        "resent",           "completed",
                                "late_skipped",  "payloads_refused", "number_conflicts",
                                "malformed_tags" };
    radio_port d_radio{ *this, d_settings, d_counters };

    bool d_started = false;
    int d_read = 0; //!< Input that is read and not yet consumed.
    std::optional<double> d_hop_back_at;
    uint64_t d_completed = 0;
    uint64_t d_unheard = 0;
    uint64_t d_late_when_heard = 0;
    std::vector<tag_t> d_tags;
};

} // namespace

triggered_transmitter::sptr
triggered_transmitter::make(const link_settings& settings, int user, bool test_pattern)
{
    return gnuradio::make_block_sptr<triggered_transmitter_impl>(
        settings, user, test_pattern);
}

} // namespace gr::ofdmidma
