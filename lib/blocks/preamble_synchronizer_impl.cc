// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flow_control.h"
#include "blocks/pdu.h"
#include "blocks/sample_vectors.h"
#include "sync/window_detector.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/preamble_synchronizer.h>
#include <atomic>

namespace gr::ofdmidma {
namespace {

//! Frames that may wait at a subscriber before the input is held back.
constexpr size_t max_queued_frames = 16;

//! The detector takes this many at a time, which stay in the cache.
constexpr int piece_samples = 4096;

class preamble_synchronizer_impl : public preamble_synchronizer
{
public:
    preamble_synchronizer_impl(const frame_format& format,
                               int window_samples,
                               const receiver_options& options)
        : gr::block("preamble_synchronizer",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          d_format(format),
          d_live(options.live && window_samples == 0),
          d_detector(format, options)
    {
        if (window_samples != 0)
            d_windows.emplace(format, window_samples, options);
        message_port_register_out(d_port);
        ask_for_a_large_buffer();
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        return block::start();
    }

    bool stop() override
    {
        ask_for_a_large_buffer();
        return block::stop();
    }

    uint64_t frames_found() const override { return d_found; }
    uint64_t frames_dropped() const override { return d_dropped; }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = d_input.items_required();
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const auto* const in = static_cast<const gr_complex*>(input_items[0]);
        push(in + d_input.held(), ninput_items[0] - d_input.held());
        d_input.read_up_to(ninput_items[0]);
        if (!d_input.ended())
            return 0;

        d_detector.finish();
        publish_found();
        d_detector.restart();
        wait_for_subscribers(*this, 0);
        return WORK_DONE;
    }

private:
    //! The scheduler gives a decimator a large input buffer, which saves most thread
    //! switches. It has done so by the time of start().
    void ask_for_a_large_buffer() { set_relative_rate(1, 1 << 15); }

    void push(const gr_complex* samples, int count)
    {
        if (d_windows) {
            for (const detected_frame& frame : d_windows->push(samples, count))
                publish(frame, frame.samples.data());
        } else {
            for (int done = 0; done < count; done += piece_samples) {
                d_detector.push(samples + done, std::min(piece_samples, count - done));
                publish_found();
            }
        }
    }

    void publish_found()
    {
        const gr_complex* samples = nullptr;
        while (const std::optional<detected_frame> frame =
                   d_detector.next_in_place(samples))
            publish(*frame, samples);
    }

    void publish(const detected_frame& frame, const gr_complex* samples)
    {
        d_found += frame.evidence > 0 ? 1 : 0;
        if (!d_live) {
            wait_for_subscribers(*this, d_port, max_queued_frames);
        } else if (backlog(*this, d_port) > max_queued_frames) {
            if (d_dropped++ == 0)
                d_logger->warn("the receiver cannot keep up, so frames are dropped; "
                               "frames_dropped() counts them");
            return;
        }
        message_port_pub(d_port, to_pdu(d_format, frame, d_vectors.copy_of(samples)));
    }

    const pmt::pmt_t d_port = pmt::mp("frames");
    frame_format d_format;
    bool d_live;
    frame_detector d_detector;
    std::optional<window_detector> d_windows;
    sample_vectors d_vectors{ d_format.frame_samples() };
    stream_reader d_input{ *this, 0 };
    std::atomic<uint64_t> d_found = 0;
    std::atomic<uint64_t> d_dropped = 0;
};

} // namespace

preamble_synchronizer::sptr preamble_synchronizer::make(const frame_format& format,
                                                        int window_samples,
                                                        const receiver_options& options)
{
    return gnuradio::make_block_sptr<preamble_synchronizer_impl>(
        format, window_samples, options);
}

} // namespace gr::ofdmidma
