// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/phy/frame_parcel.h"
#include "blocks/phy/ordered_pool.h"
#include "blocks/phy/packet_collector.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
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
          d_live(options.live),
          d_antennas(options.antennas)
    {
        for (int left = thread_count(threads); left > 0; left--)
            d_receivers.push_back(make_receiver(format, options));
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
            [this](int thread, const job& message) {
                const bool behind = d_live && nmsgs(d_frames) > backlog_that_hurries;
                d_hurried += behind ? 1 : 0;
                d_receivers[thread]->limit_iterations(behind ? hurried_iterations
                                                             : INT_MAX);
                size_t length = 0;
                const gr_complex* const samples =
                    pmt::c32vector_elements(message->samples, length);
                return outcome{ message->samples,
                                message->frame.sample,
                                d_receivers[thread]->decode(samples, message->frame) };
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
    using job = std::shared_ptr<const frame_message>;
    struct outcome {
        pmt::pmt_t samples;
        uint64_t start;
        std::vector<user_result> results;
    };

    void submit(const pmt::pmt_t& pdu)
    {
        try {
            d_pool->submit(frame_parcel::open(d_format, pdu, d_antennas));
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

    void deliver(outcome done)
    {
        for (const user_result& result : done.results)
            (result.content ? d_decoded : d_failures)++;
        if (d_collector)
            d_collector->add(std::move(done.results));
        else
            publish(done);
    }

    void publish(const outcome& done)
    {
        // All are made first, so that one wake of the subscriber takes them all.
        std::vector<pmt::pmt_t> packets(done.results.size());
        for (size_t i = 0; i < packets.size(); i++)
            packets[i] = to_pdu(done.results[i]);
        for (size_t i = 0; i < packets.size(); i++)
            message_port_pub(done.results[i].content ? d_packets : d_failed, packets[i]);
        if (!pmt::is_null(message_subscribers(d_reports)))
            message_port_pub(d_reports, to_report(done.samples, done.start, packets));
    }

    const pmt::pmt_t d_frames = pmt::mp("frames");
    const pmt::pmt_t d_packets = pmt::mp("packets");
    const pmt::pmt_t d_failed = pmt::mp("failed");
    const pmt::pmt_t d_reports = pmt::mp("reports");
    frame_format d_format;
    bool d_live;
    int d_antennas;
    std::vector<std::unique_ptr<frame_receiver>> d_receivers;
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
