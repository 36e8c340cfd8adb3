// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "channel/burst_aligner.h"
#include "channel/uplink_channel.h"
#include "dsp/require.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/multiuser_channel.h>
#include <chrono>

namespace gr::ofdmidma {
namespace {

//! How far ahead of the output each input is read.
constexpr int lookahead = 8192;
//! How long a burst waits for the other users' bursts.
constexpr int patience_microseconds = 250'000;
//! The receiver may hold a packet back for five frames, to keep packets in order.
constexpr int tail_frames = 8;
constexpr std::chrono::seconds stall_to_report{ 2 };

class multiuser_channel_impl : public multiuser_channel
{
public:
    multiuser_channel_impl(const frame_format& format,
                           const std::vector<user_link>& links,
                           double ebn0_db,
                           uint64_t seed,
                           const std::string& length_tag_key,
                           int antennas,
                           bool align_bursts)
        : gr::block("multiuser_channel",
                    streams(links.size()),
                    streams(checked_antennas(antennas))),
          d_format(format),
          d_length_key(pmt::mp(length_tag_key)),
          d_aligns(align_bursts),
          d_aligner(links.size())
    {
        for (int a = 0; a < antennas; a++)
            d_antennas.emplace_back(format, links, ebn0_db, seed, a);
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < static_cast<int>(links.size()); port++)
            d_inputs.push_back({ { *this, port }, links[port] });
        restart_rounds();
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const std::lock_guard lock(d_mutex);
        for (uplink_channel& antenna : d_antennas)
            antenna.set_ebn0_db(ebn0_db);
    }

    user_link link(int user) const override
    {
        require_within("user", user, 0, ports() - 1);
        const std::lock_guard lock(d_mutex);
        return d_inputs[user].link;
    }

    void set_link(int user, const user_link& link) override
    {
        require_within("user", user, 0, ports() - 1);
        // This throws now what would otherwise throw in the block's thread.
        for (int a = 0; a < static_cast<int>(d_antennas.size()); a++)
            uplink_channel(d_format, { link }, 0, 0, a);
        const std::lock_guard lock(d_mutex);
        d_inputs[user].link = link;
        d_inputs[user].has_changed = true;
    }

    bool start() override
    {
        d_last_move = std::chrono::steady_clock::now();
        return block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        // The scheduler cannot wait for whichever input comes first, so work() polls
        // those that are between bursts.
        for (int port = 0; port < ports(); port++)
            ninput_items_required[port] =
                ready(port) > 0 || d_aligner.samples_due(port) == 0
                    ? 0
                    : d_inputs[port].reader.items_required();
        report_stall();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        std::unique_lock lock(d_mutex);
        bool has_moved = false;
        for (int port = 0; port < ports(); port++)
            has_moved |= read(port,
                              static_cast<const gr_complex*>(input_items[port]),
                              ninput_items[port]);
        has_moved |= d_aligner.open_round();

        if (std::any_of(d_antennas.begin(),
                        d_antennas.end(),
                        std::mem_fn(&uplink_channel::finished))) {
            for (uplink_channel& antenna : d_antennas)
                antenna.restart();
            restart_rounds();
            return WORK_DONE;
        }
        int count = noutput_items;
        for (const uplink_channel& antenna : d_antennas)
            count = static_cast<int>(std::min<int64_t>(count, antenna.available()));
        for (int port = 0; port < ports(); port++)
            count = static_cast<int>(std::min<int64_t>(count, ready(port)));
        for (size_t a = 0; a < d_antennas.size(); a++)
            d_antennas[a].pull(static_cast<gr_complex*>(output_items[a]), count);
        lock.unlock();

        if (has_moved || count > 0) {
            d_waited = 0;
            d_last_move = std::chrono::steady_clock::now();
        } else {
            wait_for_bursts();
        }
        return count;
    }

private:
    struct input_port {
        stream_reader reader;
        user_link link;
        bool has_changed = false;
        int64_t left_in_burst = 0;
        bool was_reported = false;
    };

    int ports() const { return static_cast<int>(d_inputs.size()); }

    void restart_rounds()
    {
        d_aligner = burst_aligner(d_inputs.size());
        for (int port = 0; port < ports() && !d_aligns; port++)
            d_aligner.release(port);
    }

    //! The output never passes the input, so a delay can shrink at any moment.
    int64_t ready(int port)
    {
        int64_t least = INT64_MAX;
        for (uplink_channel& antenna : d_antennas)
            least = std::min(least, antenna.links()[port].available());
        return std::max<int64_t>(least - latency(port), 0);
    }

    int64_t latency(int port)
    {
        return std::llround(d_antennas[0].links()[port].latency());
    }

    //! Returns whether it got any further.
    bool read(int port, const gr_complex* in, int items)
    {
        stream_reader& reader = d_inputs[port].reader;
        const int held = reader.held();
        const uint64_t first = nitems_read(port) + held;
        std::vector<tag_t> tags;
        get_tags_in_window(tags, port, held, items, d_length_key);
        std::sort(tags.begin(), tags.end(), tag_t::offset_compare);

        // Each piece ends before a tag, so that a burst always begins one.
        std::optional<int64_t> burst;
        int64_t fresh = items - held;
        for (const tag_t& tag : tags)
            if (tag.offset == first)
                burst = pmt::is_integer(tag.value) ? pmt::to_long(tag.value) : 0;
            else
                fresh = std::min(fresh, static_cast<int64_t>(tag.offset - first));

        const bool has_room = ready(port) < lookahead;
        if (d_aligner.samples_due(port) == 0 && d_aligner.zeros_due(port) > 0) {
            static const std::vector<gr_complex> zeros(lookahead);
            if (has_room)
                push(port,
                     zeros.data(),
                     std::min<int64_t>(d_aligner.zeros_due(port), lookahead),
                     {});
            return has_room;
        }
        if (d_aligner.samples_due(port) == 0 && fresh > 0) {
            if (burst > 0)
                return d_aligner.offer(port, *burst);
            d_aligner.release(port);
        }

        const int64_t count = has_room ? std::min(fresh, d_aligner.samples_due(port)) : 0;
        if (count > 0) {
            push(port, in + held, count, burst);
            reader.read_up_to(held + static_cast<int>(count));
        } else if (reader.ended()) {
            d_aligner.end(port);
            for (uplink_channel& antenna : d_antennas)
                antenna.links()[port].finish();
        }
        return count > 0;
    }

    //! \param burst The length of the one that these samples begin.
    void
    push(int port, const gr_complex* samples, int64_t count, std::optional<int64_t> burst)
    {
        input_port& input = d_inputs[port];
        const bool changes = (burst || input.left_in_burst <= 0) &&
                             std::exchange(input.has_changed, false);
        for (uplink_channel& antenna : d_antennas) {
            if (changes)
                antenna.change_link(port, input.link);
            if (burst)
                antenna.links()[port].mark_burst(0);
            antenna.links()[port].push(samples, static_cast<int>(count));
        }
        input.left_in_burst =
            std::max(burst.value_or(input.left_in_burst), count) - count;
        d_aligner.advance(port, count);
    }

    //! It counts its sleeps and not the time, so a computer that stalls misses no user.
    void wait_for_bursts()
    {
        const int microseconds = std::clamp(d_waited / 2, 20, 10'000);
        sleep_in_work(microseconds);
        d_waited = std::min(d_waited + microseconds, patience_microseconds);
        if (d_waited < patience_microseconds || !d_aligner.is_waiting())
            return;
        int64_t longest = 0;
        for (int port = 0; port < ports(); port++)
            longest = std::max(longest, latency(port));
        for (const int port : d_aligner.stop_waiting(
                 longest + int64_t{ tail_frames } * d_format.frame_samples()))
            if (!std::exchange(d_inputs[port].was_reported, true))
                d_logger->info(
                    "input {} has no burst, so the other users go on without it", port);
    }

    //! A plain stream that stops holds all the others up.
    void report_stall()
    {
        if (std::chrono::steady_clock::now() < d_last_move + stall_to_report)
            return;
        bool any_is_held_up = false;
        for (int port = 0; port < ports(); port++)
            any_is_held_up |= d_inputs[port].reader.has_unread();
        for (int port = 0; port < ports() && any_is_held_up; port++)
            if (ready(port) == 0 && !d_inputs[port].reader.has_unread() &&
                !std::exchange(d_inputs[port].was_reported, true))
                d_logger->warn(
                    "waiting for samples on input {}. If that user may be silent, "
                    "turn Fill Idle Time on in its transmitter, or give it a Null "
                    "Source.",
                    port);
    }

    const frame_format d_format;
    const pmt::pmt_t d_length_key;
    const bool d_aligns;
    mutable std::mutex d_mutex;
    std::vector<uplink_channel> d_antennas;
    std::vector<input_port> d_inputs;
    burst_aligner d_aligner;
    int d_waited = 0; //!< In microseconds.
    std::chrono::steady_clock::time_point d_last_move;
};

} // namespace

multiuser_channel::sptr multiuser_channel::make(const frame_format& format,
                                                const std::vector<user_link>& links,
                                                double ebn0_db,
                                                uint64_t seed,
                                                const std::string& length_tag_key,
                                                int antennas,
                                                bool align_bursts)
{
    return gnuradio::make_block_sptr<multiuser_channel_impl>(
        format, links, ebn0_db, seed, length_tag_key, antennas, align_bursts);
}

} // namespace gr::ofdmidma
