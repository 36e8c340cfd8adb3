// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/phy/frame_parcel.h"
#include "blocks/phy/ordered_pool.h"
#include "blocks/phy/packet_collector.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "crowd/stream_receiver.h"
#include "dsp/require.h"
#include "registry/registry.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/sage_ecm_receiver.h>
#include <atomic>

namespace gr::ofdmidma {
namespace {

constexpr int max_threads = 256;
constexpr size_t backlog_that_hurries = 4;
constexpr int hurried_iterations = 3;
constexpr int frames_between_waits = 8;

int thread_count(int threads)
{
    require_within("threads", threads, 0, max_threads);
    const auto cores = static_cast<int>(std::thread::hardware_concurrency());
    return threads > 0 ? threads : std::clamp(cores, 1, 4);
}

class sage_ecm_receiver_impl : public sage_ecm_receiver
{
public:
    sage_ecm_receiver_impl(const frame_format& format,
                           int threads,
                           const receiver_options& options)
        : gr::block("sage_ecm_receiver",
                    io_signature::make(0, 0, 0),
                    io_signature::make(0, 0, 0)),
          d_format(format),
          d_options(options),
          d_wanted(options),
          d_receivers(thread_count(threads))
    {
        make_receivers();
        message_port_register_in(d_frames);
        message_port_register_out(d_packets);
        message_port_register_out(d_failed);
        message_port_register_out(d_reports);
        handle_to_the_end(
            *this,
            d_frames,
            [this](const pmt::pmt_t& pdu) { submit(pdu); },
            [this] { d_pool->wait_until_idle(); });
    }

    void set_receiver(const std::string& receiver) override
    {
        change(&receiver_options::receiver, receiver);
    }

    void set_max_iterations(int max_iterations) override
    {
        change(&receiver_options::max_iterations, max_iterations);
    }

    void set_diagnostics(bool diagnostics) override
    {
        change(&receiver_options::diagnostics, diagnostics);
    }

    uint64_t packets_decoded() const override { return d_decoded; }
    uint64_t packets_failed() const override { return d_failures; }
    uint64_t frames_hurried() const override { return d_hurried; }
    uint64_t frames_refused() const override { return d_refused; }

    std::shared_ptr<packet_collector> collect()
    {
        return d_collector = std::make_shared<packet_collector>();
    }

    bool start() override
    {
        d_pool.emplace(
            static_cast<int>(d_receivers.size()),
            [this](int thread, const job& given) {
                return work_on(given, *d_receivers[thread]);
            },
            [this](outcome done) { deliver(std::move(done)); });
        return block::start();
    }

    bool stop() override
    {
        d_pool.reset();
        return block::stop();
    }

private:
    struct job {
        std::shared_ptr<const frame_message> frame; //!< Either may be null.
        std::shared_ptr<const stream_parcel> stream;
    };

    struct outcome {
        job given;
        int most_iterations;
        std::optional<std::vector<user_result>> results;
    };

    template <typename Value>
    void change(Value receiver_options::*field, const Value& value)
    {
        const gr::thread::scoped_lock lock(d_setlock);
        receiver_options next = d_wanted;
        next.*field = value;
        find_receiver(d_format, next, false);
        d_wanted = next;
        d_has_changed = true;
    }

    void make_receivers()
    {
        for (std::unique_ptr<frame_receiver>& receiver : d_receivers)
            receiver = make_receiver(d_format, d_options);
        d_late_receiver.reset();
        d_stream.reset();
        d_is_crowded = false;
        if (find_receiver(d_format, d_options, false).takes_crowds)
            d_stream.emplace(d_format, d_options);
    }

    //! The old receivers first give out all that they have taken in.
    void take_changes()
    {
        d_pool->wait_until_idle();
        if (d_stream) {
            d_stream->finish();
            give_out_settled();
        }
        const gr::thread::scoped_lock lock(d_setlock);
        d_options = d_wanted;
        make_receivers();
    }

    void submit(const pmt::pmt_t& message)
    {
        if (d_has_changed.exchange(false))
            take_changes();
        job next{ nullptr, std::dynamic_pointer_cast<const stream_parcel>(message) };
        const pmt::pmt_t frame = next.stream ? next.stream->frame : message;
        if (next.stream && (!d_stream || !(next.stream->format == d_format) ||
                            next.stream->antennas != d_options.antennas))
            next.stream.reset();
        try {
            next.frame =
                frame ? frame_parcel::open(d_format, frame, d_options.antennas) : nullptr;
            d_pool->submit(std::move(next));
        } catch (const std::invalid_argument& cause) {
            d_refused++;
            d_logger->error("refused a frame: {}", cause.what());
        }
        if (++d_taken % frames_between_waits != 0)
            return;
        if (d_collector)
            d_collector->wait_for_room();
        else
            wait_for_subscribers(*this, max_queued_reports);
    }

    stream_piece copy_in(const frame_message& message) const
    {
        size_t length = 0;
        return { static_cast<int64_t>(message.frame.sample) - message.frame.lead,
                 d_format.frame_samples(),
                 pmt::c32vector_elements(message.samples, length),
                 message.samples };
    }

    outcome work_on(const job& given, frame_receiver& receiver)
    {
        const bool behind = d_options.live && nmsgs(d_frames) > backlog_that_hurries;
        d_hurried += behind && given.frame ? 1 : 0;
        outcome done{ given, behind ? hurried_iterations : INT_MAX, std::nullopt };
        if (given.frame && !(given.stream && d_is_crowded))
            done.results = decode(done, receiver);
        return done;
    }

    std::vector<user_result> decode(const outcome& due, frame_receiver& receiver) const
    {
        receiver.limit_iterations(due.most_iterations);
        return receiver.decode(copy_in(*due.given.frame).samples, due.given.frame->frame);
    }

    void deliver(outcome done)
    {
        const auto& [frame, parcel] = done.given;
        if (!parcel || !d_stream) {
            if (frame && done.results)
                give_out(std::move(*done.results),
                         frame->frame.sample,
                         [&samples = frame->samples] { return samples; });
            return;
        }
        d_stream->give_copies(!pmt::is_null(message_subscribers(d_reports)));
        d_stream->limit_iterations(done.most_iterations);
        for (const stream_piece& gap : parcel->gaps)
            d_stream->push_gap(gap);
        if (frame)
            d_stream->push_frame(frame->frame.sample, copy_in(*frame), [&] {
                if (!done.results && !d_late_receiver)
                    d_late_receiver = make_receiver(d_format, d_options);
                return done.results ? std::move(*done.results)
                                    : decode(done, *d_late_receiver);
            });
        if (parcel->ends_stream)
            d_stream->finish();
        d_is_crowded = d_stream->is_crowded();
        give_out_settled();
    }

    void give_out_settled()
    {
        for (heard_frame& heard : d_stream->take())
            give_out(std::move(heard.results), heard.sample, [&] {
                return pmt::init_c32vector(static_cast<size_t>(heard.copy.count) *
                                               d_options.antennas,
                                           heard.copy.samples);
            });
    }

    void give_out(std::vector<user_result> results,
                  uint64_t sample,
                  const std::function<pmt::pmt_t()>& samples)
    {
        for (const user_result& result : results)
            (result.content ? d_decoded : d_failures)++;
        if (d_collector) {
            d_collector->add(std::move(results));
            return;
        }
        // All are made first, so that one wake of the subscriber takes them all.
        std::vector<pmt::pmt_t> packets(results.size());
        for (size_t i = 0; i < packets.size(); i++)
            packets[i] = to_pdu(results[i]);
        for (size_t i = 0; i < packets.size(); i++)
            message_port_pub(results[i].content ? d_packets : d_failed, packets[i]);
        if (!pmt::is_null(message_subscribers(d_reports)))
            message_port_pub(d_reports, to_report(d_format, samples(), sample, packets));
    }

    const pmt::pmt_t d_frames = pmt::mp("frames");
    const pmt::pmt_t d_packets = pmt::mp("packets");
    const pmt::pmt_t d_failed = pmt::mp("failed");
    const pmt::pmt_t d_reports = pmt::mp("reports");
    frame_format d_format;
    receiver_options d_options;
    receiver_options d_wanted;
    std::atomic<bool> d_has_changed = false;
    std::vector<std::unique_ptr<frame_receiver>> d_receivers;
    // Only the delivery of the jobs uses these two, which goes one by one.
    std::optional<stream_receiver> d_stream;
    std::unique_ptr<frame_receiver> d_late_receiver;
    //! While it is set, a frame is decoded only if d_stream turns out to want it.
    std::atomic<bool> d_is_crowded = false;
    std::shared_ptr<packet_collector> d_collector;
    uint64_t d_taken = 0;
    std::atomic<uint64_t> d_decoded = 0;
    std::atomic<uint64_t> d_failures = 0;
    std::atomic<uint64_t> d_refused = 0;
    std::atomic<uint64_t> d_hurried = 0;
    std::optional<ordered_pool<job, outcome>> d_pool;
};

} // namespace

sage_ecm_receiver::sptr sage_ecm_receiver::make(const frame_format& format,
                                                int threads,
                                                const receiver_options& options)
{
    return gnuradio::make_block_sptr<sage_ecm_receiver_impl>(format, threads, options);
}

std::shared_ptr<packet_collector> collect_packets(sage_ecm_receiver& receiver)
{
    return dynamic_cast<sage_ecm_receiver_impl&>(receiver).collect();
}

} // namespace gr::ofdmidma
