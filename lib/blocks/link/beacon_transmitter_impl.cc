// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/radio_port.h"
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "link/burst_shaper.h"
#include "link/poll_master.h"
#include "link/silence_watch.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/beacon_transmitter.h>
#include <atomic>
#include <random>

namespace gr::ofdmidma {
namespace {

constexpr int spoiled_rounds_to_warn = 10;

class beacon_transmitter_impl : public beacon_transmitter
{
public:
    beacon_transmitter_impl(const link_settings& settings,
                            bool closed_loop,
                            uint64_t beacons,
                            std::optional<double> target_snr_db,
                            int antennas)
        : gr::block("beacon_transmitter",
                    streams(checked_antennas(settings.format, antennas)),
                    streams(1 + antennas)),
          d_settings(unscheduled(settings)),
          d_timing(settings),
          d_beacon_limit(beacons),
          d_master(settings, closed_loop, target_snr_db, std::random_device()()),
          d_shaper(settings, beacon_format(), 0),
          d_equalizer(equalizer_for(settings)),
          d_windows(antennas),
          d_window_outputs(antennas)
    {
        message_port_register_in(d_feedback);
        message_port_register_out(d_payloads);
        message_port_register_out(d_reports);
    }

    void set_amplitude(float amplitude) override { d_radio.set_amplitude(amplitude); }

    void set_target_snr_db(std::optional<double> target_snr_db) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_master.set_target_snr_db(target_snr_db);
    }

    void finish() override { d_finishing = true; }
    counter_map counters() const override { return d_counters.counts(); }
    std::string error() const override { return d_counters.error(); }

    bool stop() override
    {
        if (const auto advice = d_watch.last_word())
            d_logger->warn("{}", *advice);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        std::fill(ninput_items_required.begin(), ninput_items_required.end(), 1);
    }

    // Input is consumed only once all that it leads to is out: a virtual radio's time
    // stands still until then.
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        try {
            if (d_radio.sending())
                d_radio.flush(output_items[0], noutput_items);
            else if (d_window_outputs[0].busy())
                for (int port = 1; port < static_cast<int>(output_items.size()); port++)
                    produce(port,
                            d_window_outputs[port - 1].write(output_items[port],
                                                             noutput_items));
            else if (d_phase == phase::decoding)
                // The next call sees what has come in during the wait.
                return close_round() ? WORK_CALLED_PRODUCE : WORK_DONE;
            else if (d_read == 0)
                read(input_items, available);
            // The next beacon's time depends on the present, which is the newest sample.
            if (d_phase == phase::catching_up && d_read == available)
                open_round();
        } catch (const std::invalid_argument& cause) {
            d_logger->error("{}", cause.what());
            d_counters.set_error(cause.what());
            return WORK_DONE;
        }
        if (!d_radio.sending() && d_phase != phase::decoding)
            consume_each(std::exchange(d_read, 0));
        return WORK_CALLED_PRODUCE;
    }

private:
    enum class phase { starting, beacon_on_air, listening, decoding, catching_up };

    void read(const gr_vector_const_void_star& inputs, int available)
    {
        const radio_clock::stretch run =
            d_radio.read(std::min(available, static_cast<int>(d_timing.margin)));
        d_read = run.count;
        const std::string mismatch = time_mismatch(*this, run.count);
        require(mismatch.empty(), "{}", mismatch);
        if (!run.time)
            return;
        d_now = *run.time + run.count;

        if (d_phase == phase::starting || run.restarted)
            start_rounds();
        if (d_phase == phase::catching_up)
            return;
        const double window_start =
            d_beacon_time + d_timing.slot_offset(0, true) - window_margin;
        d_spoiled |= run.jumped && *run.time > window_start;
        if (d_phase == phase::beacon_on_air &&
            d_now >= d_beacon_time + d_timing.beacon_length) {
            if (d_timing.hops) {
                d_radio.tune(radio_direction::rx, d_timing.uplink_tune);
                d_spoiled |= *run.time + available + d_timing.retune > window_start;
            }
            d_phase = phase::listening;
        }
        // Samples are placed by their time, so an overflow leaves zeros and shifts
        // nothing.
        const int64_t offset = std::llround(*run.time - window_start);
        const auto size = static_cast<int64_t>(d_windows[0].size());
        const int64_t first = std::max<int64_t>(offset, 0);
        const int64_t end = std::min(offset + run.count, size);
        for (size_t a = 0; first < end && a < inputs.size(); a++)
            std::copy_n(static_cast<const gr_complex*>(inputs[a]) + (first - offset),
                        end - first,
                        &d_windows[a][first]);
        if (end == size)
            hand_over_window();
    }

    //! Also after the radio's clock has been set back.
    void start_rounds()
    {
        d_radio.tune(radio_direction::rx, d_timing.uplink_tune);
        d_radio.tune(radio_direction::tx, d_timing.beacon_tune);
        // Users that start at the same moment need as long to tune.
        d_beacon_time =
            d_now + 2 * (std::round(d_settings.retune_time * d_settings.sample_rate) +
                         d_timing.margin);
        d_phase = phase::catching_up;
    }

    void open_round()
    {
        while (d_beacon_time < d_now + d_timing.retune + d_timing.margin / 2) {
            const double late = std::ceil(
                (d_now + d_timing.retune + d_timing.margin / 2 - d_beacon_time) /
                d_timing.period);
            d_beacon_time += late * d_timing.period;
            d_counters.add("beacons_skipped", static_cast<uint64_t>(late));
        }
        const gr::thread::scoped_lock lock(d_setlock);
        d_beacon = d_master.next_beacon();
        d_radio.send(d_shaper.burst({ 0, to_payload(d_beacon) }), d_beacon_time);
        d_sent = d_counters.add("beacons");
        for (std::vector<gr_complex>& window : d_windows)
            window.assign(d_settings.window_samples(), 0);
        d_spoiled = false;
        d_failed_before = d_radio.failed_bursts();
        d_phase = phase::beacon_on_air;
    }

    void hand_over_window()
    {
        if (d_timing.hops)
            d_radio.tune(radio_direction::tx, d_timing.beacon_tune);
        for (size_t a = 0; a < d_windows.size(); a++) {
            if (!d_spoiled)
                d_watch.measure(d_windows[a].data(),
                                static_cast<int>(d_windows[a].size()));
            equalize(
                d_equalizer, d_windows[a].data(), static_cast<int>(d_windows[a].size()));
            d_window_outputs[a].start(d_windows[a]);
        }
        d_phase = phase::decoding;
    }

    //! Returns whether another round follows.
    bool close_round()
    {
        const pmt::pmt_t report = wait_for_message(*this, d_feedback, d_logger);
        const std::vector<user_result> results = read_report(d_settings.format, report);
        const uint64_t window_start = d_rounds++ * d_windows[0].size();
        gr::thread::scoped_lock lock(d_setlock);
        const std::vector<bool> fresh =
            d_master.take(results, window_start + window_margin);
        lock.unlock();
        for (size_t i = 0; i < results.size(); i++) {
            if (fresh[i])
                message_port_pub(d_payloads, to_pdu(results[i]));
            if (results[i].content)
                d_counters.add(fresh[i] ? "packets_delivered" : "duplicates");
        }
        d_spoiled |= d_radio.failed_bursts() > d_failed_before;
        d_counters.add("rounds_spoiled", d_spoiled ? 1 : 0);
        explain_silence(results);
        const radio_time time = d_radio.clock().to_radio(
            d_beacon_time + d_timing.slot_offset(0, true) - window_margin);
        message_port_pub(
            d_reports,
            to_round_report(
                d_settings, report, d_beacon, time.to_tag(), d_spoiled, d_windows));

        const bool last = d_finishing || (d_beacon_limit > 0 && d_sent >= d_beacon_limit);
        // Not for commands: a virtual radio takes those only as its time moves on.
        for (const pmt::pmt_t& port : { d_payloads, d_reports })
            wait_for_subscribers(*this, port, last ? 0 : max_queued_reports);
        d_beacon_time += d_timing.period;
        d_phase = phase::catching_up;
        return !last;
    }

    void explain_silence(const std::vector<user_result>& results)
    {
        for (const user_result& result : results)
            result.content ? d_watch.heard() : d_watch.add_failure(result.snr_db);
        if (const auto advice =
                d_watch.let_pass(d_timing.period / d_settings.sample_rate))
            d_logger->warn("{}", *advice);
        d_spoiled_in_a_row = d_spoiled ? d_spoiled_in_a_row + 1 : 0;
        if (d_spoiled_in_a_row == spoiled_rounds_to_warn)
            d_logger->warn(
                "this computer was late or lost samples in {} rounds in a row. "
                "Raise the host margin at every station, or lower the sample rate.",
                d_spoiled_in_a_row);
    }

    const pmt::pmt_t d_feedback = pmt::mp("feedback");
    const pmt::pmt_t d_payloads = pmt::mp("payloads");
    const pmt::pmt_t d_reports = pmt::mp("reports");
    link_settings d_settings;
    link_timing d_timing;
    uint64_t d_beacon_limit;
    poll_master d_master;
    burst_shaper d_shaper;
    std::vector<float> d_equalizer;
    std::vector<std::vector<gr_complex>> d_windows; //!< By antenna, like the next.
    std::vector<burst_output> d_window_outputs;
    shared_counters d_counters{
        "beacons", "beacons_skipped", "rounds_spoiled", "packets_delivered", "duplicates"
    };
    radio_port d_radio{ *this, d_settings, d_counters };
    silence_watch d_watch{ silence_watch::station::base, d_settings.uplink_freq };

    phase d_phase = phase::starting;
    int d_read = 0; //!< Input that is read and not yet consumed.
    double d_now = 0;
    //! Whether this station's own radio or host cost it the round.
    bool d_spoiled = false;
    uint64_t d_failed_before = 0;
    double d_beacon_time = 0;
    beacon d_beacon;
    uint64_t d_sent = 0;
    uint64_t d_rounds = 0;
    int d_spoiled_in_a_row = 0;
    std::atomic<bool> d_finishing = false;
};

} // namespace

beacon_transmitter::sptr beacon_transmitter::make(const link_settings& settings,
                                                  bool closed_loop,
                                                  uint64_t beacons,
                                                  std::optional<double> target_snr_db,
                                                  int antennas)
{
    return gnuradio::make_block_sptr<beacon_transmitter_impl>(
        settings, closed_loop, beacons, target_snr_db, antennas);
}

} // namespace gr::ofdmidma
