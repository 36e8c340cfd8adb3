// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/scheduled_station.h"
#include "blocks/link/agenda_runner.h"
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "blocks/support/pmt_fields.h"
#include "link/error_tally.h"
#include "schedule/scheduled_base.h"
#include "schedule/scheduled_user.h"
#include <atomic>
#include <random>

namespace gr::ofdmidma {
namespace {

//! What both ends do: read the radio, run the agenda, and pass datagrams.
template <typename Station>
class station_block : public scheduled_station
{
public:
    template <typename... Arguments>
    station_block(const link_settings& settings,
                  const receiver_options& options,
                  Arguments... arguments)
        : d_station(settings, arguments...),
          d_radio(*this, settings, d_counters),
          d_runner(settings, options, d_station, d_radio, d_counters)
    {
        // The sink reads nothing while it tunes, and the input must keep moving.
        set_min_output_buffer(
            0,
            static_cast<long>(2 * (d_station.notice() + d_station.layout().slot_length)));
        for (const bool is_ip : { false, true }) {
            const pmt::pmt_t port = pmt::mp(is_ip ? "ip_in" : "send");
            message_port_register_in(port);
            set_msg_handler(port, [=](const pmt::pmt_t& pdu) { queue(pdu, is_ip); });
        }
        message_port_register_out(d_received);
        message_port_register_out(d_ip_out);
        d_counters.set(d_station.counters());
    }

    void set_amplitude(float amplitude) override { d_radio.set_amplitude(amplitude); }
    void set_test_pattern(bool test_pattern) override { d_sends_pattern = test_pattern; }
    void finish() override { d_finishing = true; }
    counter_map counters() const override { return d_counters.counts(); }
    std::string error() const override { return d_counters.error(); }

    bool stop() override
    {
        if (const auto advice = watch().last_word())
            d_logger->warn("{}", *advice);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        std::fill(ninput_items_required.begin(), ninput_items_required.end(), 1);
    }

    // Input is consumed only once all that it leads to is done: a virtual radio's time
    // stands still until then. A real radio brings new samples, which end the wait.
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        try {
            if (d_read == 0)
                read(input_items, available);
            // The newest sample that has come in is the best guess of the present.
            if (d_time && !d_radio.sending() && !d_finishing)
                d_runner.run(*d_time + available);
            if (d_radio.sending()) {
                d_radio.flush(output_items[0], noutput_items);
                return WORK_CALLED_PRODUCE;
            }
            const bool has_heard = d_runner.take_hearings(available == d_read);
            publish();
            if (d_runner.is_decoding() ? available == d_read : has_heard)
                return WORK_CALLED_PRODUCE;
        } catch (const std::invalid_argument& cause) {
            d_logger->error("{}", cause.what());
            d_counters.set_error(cause.what());
            return WORK_DONE;
        }
        consume_each(std::exchange(d_read, 0));
        const bool is_over = d_finishing && !d_runner.is_decoding();
        for (const pmt::pmt_t& port : { d_received, d_ip_out })
            wait_for_subscribers(*this, port, is_over ? 0 : max_queued_reports);
        return is_over ? WORK_DONE : WORK_CALLED_PRODUCE;
    }

protected:
    virtual silence_watch& watch() = 0;
    virtual void listen(double time, const gr_complex* samples, int count) = 0;

    virtual void publish()
    {
        for (const auto& [user, content] : std::exchange(d_station.delivered, {})) {
            d_counters.add("packets_delivered");
            message_port_pub(content.type == datagram::kind::ip ? d_ip_out : d_received,
                             to_pdu(user, content));
        }
        d_counters.set(d_station.counters());
    }

    shared_counters d_counters{ "packets_delivered", "payloads_refused" };
    Station d_station;
    radio_port d_radio;
    agenda_runner d_runner;
    std::atomic<bool> d_finishing = false;
    std::atomic<bool> d_sends_pattern = false;

private:
    void queue(const pmt::pmt_t& pdu, bool is_ip)
    {
        try {
            auto [user, content] = read_datagram_pdu(pdu, is_ip);
            d_station.send(user, std::move(content));
        } catch (const std::invalid_argument& cause) {
            if (d_counters.add("payloads_refused") % 1000 == 1)
                d_logger->error("refused a payload: {}", cause.what());
        }
    }

    void read(const gr_vector_const_void_star& inputs, int available)
    {
        const radio_clock::stretch run = d_radio.read(available);
        const std::string mismatch = time_mismatch(*this, run.count);
        require(mismatch.empty(), "{}", mismatch);
        d_read = run.count;
        if (!run.time)
            return;
        if (!std::exchange(d_time, run.time) || run.restarted)
            d_station.start(*run.time);
        std::vector<const gr_complex*> antennas;
        for (const void* const input : inputs)
            antennas.push_back(static_cast<const gr_complex*>(input));
        listen(*run.time, antennas[0], run.count);
        d_runner.push(*run.time, antennas, run.count);
        if (const auto advice =
                watch().let_pass(run.count / d_station.layout().sample_rate))
            d_logger->warn("{}", *advice);
    }

    const pmt::pmt_t d_received = pmt::mp("received");
    const pmt::pmt_t d_ip_out = pmt::mp("ip_out");
    int d_read = 0;               //!< Input that is read and not yet consumed.
    std::optional<double> d_time; //!< Of the first sample of that.
};

class base_block : public station_block<scheduled_base>
{
public:
    base_block(const link_settings& settings,
               uint64_t beacons,
               const receiver_options& options)
        : gr::block("scheduled_base",
                    streams(checked_antennas(settings.format, options.antennas)),
                    streams(1)),
          station_block(settings, options, static_cast<uint16_t>(std::random_device()())),
          d_settings(settings),
          d_beacon_limit(beacons),
          d_watch(silence_watch::station::base, settings.uplink_freq)
    {
        message_port_register_out(d_reports);
        d_station.limit_beacons(beacons);
        d_runner.tell_of_hearings(d_watch);
        note_totals();
    }

    std::vector<counter_map> user_counters() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_totals;
    }

    bool stop() override
    {
        note_totals();
        return station_block::stop();
    }

private:
    silence_watch& watch() override { return d_watch; }

    void listen(double time, const gr_complex* /*samples*/, int /*count*/) override
    {
        if (d_beacon_limit > 0 && d_reported >= d_beacon_limit &&
            time > d_station.last_beacon_time() + d_station.layout().beacon_length)
            d_finishing = true;
    }

    void note_totals()
    {
        const std::lock_guard lock(d_mutex);
        d_totals.resize(scheduled_users);
        for (int user = 0; user < scheduled_users; user++)
            d_totals[user] = d_station.counters_of(user);
    }

    void publish() override
    {
        station_block::publish();
        const uint64_t beacons = d_counters.add("beacons", 0);
        if (std::exchange(d_reported, beacons) == beacons)
            return;
        note_totals();
        // A view that falls behind must not hold the link up.
        if (pmt::is_null(message_subscribers(d_reports)) ||
            backlog(*this, d_reports) > max_queued_reports)
            return;
        const pmt::pmt_t time =
            d_radio.clock().to_radio(d_station.last_beacon_time()).to_tag();
        message_port_pub(
            d_reports,
            with_totals(
                to_scheduled_report(d_settings,
                                    d_station.take_newest_frame().value_or(hearing()),
                                    beacons - 1,
                                    time),
                user_counters()));
    }

    const pmt::pmt_t d_reports = pmt::mp("reports");
    link_settings d_settings;
    uint64_t d_beacon_limit;
    uint64_t d_reported = 0;
    silence_watch d_watch;
    mutable std::mutex d_mutex;
    std::vector<counter_map> d_totals;
};

class user_block : public station_block<scheduled_user>
{
public:
    user_block(const link_settings& settings, int user, bool sends_pattern)
        : gr::block("scheduled_user", streams(1), streams(1)),
          station_block(settings,
                        {},
                        user,
                        test_pattern(settings.format, user % settings.format.users()),
                        uint64_t{ std::random_device()() }),
          d_listener(settings)
    {
        d_sends_pattern = sends_pattern;
    }

    std::vector<counter_map> user_counters() const override { return {}; }

private:
    silence_watch& watch() override { return d_listener.watch(); }

    void listen(double time, const gr_complex* samples, int count) override
    {
        d_station.send_pattern(d_sends_pattern);
        for (const heard_beacon& head : d_listener.listen(time, samples, count))
            d_station.hear(head);
    }

    beacon_listener d_listener;
};

} // namespace

scheduled_station::sptr scheduled_station::make_base(const link_settings& settings,
                                                     uint64_t beacons,
                                                     const receiver_options& options)
{
    return gnuradio::make_block_sptr<base_block>(settings, beacons, options);
}

scheduled_station::sptr
scheduled_station::make_user(const link_settings& settings, int user, bool sends_pattern)
{
    require_within("user", user, 0, scheduled_users - 1);
    return gnuradio::make_block_sptr<user_block>(settings, user, sends_pattern);
}

} // namespace gr::ofdmidma
