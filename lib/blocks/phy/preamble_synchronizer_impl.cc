// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/phy/frame_parcel.h"
#include "blocks/support/antenna_streams.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/sample_vectors.h"
#include "blocks/support/shared_counters.h"
#include "frame/training.h"
#include "sync/window_detector.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/preamble_synchronizer.h>
#include <gnuradio/ofdmidma/sage_ecm_receiver.h>
#include <atomic>

namespace gr::ofdmidma {
namespace {

//! Frames that may wait at a subscriber before the input is held back.
constexpr size_t max_queued_frames = 16;
//! More may if they are short, or the receiver would run dry while this block sleeps.
constexpr size_t max_queued_samples = 1 << 17;

//! The detector takes this many at a time, which stay in the cache.
constexpr int piece_samples = 4096;

class preamble_synchronizer_impl : public preamble_synchronizer
{
public:
    preamble_synchronizer_impl(const frame_format& format,
                               int window_samples,
                               const receiver_options& options)
        : gr::block("preamble_synchronizer",
                    streams(checked_antennas(format, options.antennas)),
                    io_signature::make(0, 0, 0)),
          d_format(format),
          d_live(options.live && window_samples == 0),
          d_gives_gaps(window_samples == 0 && has_slots(format)),
          d_detector(format, options, d_gives_gaps),
          d_vectors(options.antennas * format.frame_samples())
    {
        for (int port = 0; port < options.antennas; port++)
            d_inputs.emplace_back(*this, port);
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
        for (stream_reader& input : d_inputs)
            input.release();
        ask_for_a_large_buffer();
        return block::stop();
    }

    uint64_t frames_found() const override { return d_found; }
    uint64_t frames_dropped() const override { return d_dropped; }

    std::string error() const override { return d_faults.error(); }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        for (size_t port = 0; port < d_inputs.size(); port++)
            ninput_items_required[port] = d_inputs[port].items_required();
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const int held = d_inputs[0].held();
        const int items = *std::min_element(ninput_items.begin(), ninput_items.end());
        std::vector<const gr_complex*> in;
        for (const void* const port : input_items)
            in.push_back(static_cast<const gr_complex*>(port) + held);
        report(time_mismatch(*this, items));
        push(in, items - held);
        for (stream_reader& input : d_inputs)
            input.read_up_to(items);
        const auto ended = std::find_if(
            d_inputs.begin(), d_inputs.end(), std::mem_fn(&stream_reader::ended));
        if (ended == d_inputs.end())
            return 0;
        if (*std::max_element(ninput_items.begin(), ninput_items.end()) > items)
            report(fmt::format(
                "the antennas' streams are of unequal length: that of antenna {} ends "
                "after {} samples, and the rest of the others is left out",
                ended - d_inputs.begin(),
                nitems_read(0) + d_inputs[0].held()));

        d_detector.finish();
        publish_found();
        if (d_gives_gaps)
            send(nullptr, true);
        d_detector.restart();
        wait_for_subscribers(*this, 0);
        return WORK_DONE;
    }

private:
    //! The scheduler gives a decimator a large input buffer, which saves most thread
    //! switches. It has done so by the time of start().
    void ask_for_a_large_buffer() { set_relative_rate(1, 1 << 15); }

    void report(const std::string& cause)
    {
        if (!cause.empty() && error().empty()) {
            d_logger->error("{}", cause);
            d_faults.set_error(cause);
        }
    }

    void push(const std::vector<const gr_complex*>& antennas, int count)
    {
        if (d_windows) {
            for (detected_frame& frame : d_windows->push(antennas, count)) {
                const std::vector<gr_complex> samples = std::move(frame.samples);
                publish(std::move(frame), samples.data());
            }
        } else {
            for (int done = 0; done < count; done += piece_samples) {
                for (size_t a = 0; a < antennas.size(); a++)
                    d_detector.push(antennas[a] + done,
                                    std::min(piece_samples, count - done),
                                    static_cast<int>(a));
                publish_found();
            }
        }
    }

    void publish_found()
    {
        const gr_complex* samples = nullptr;
        while (true) {
            while (std::optional<stream_piece> gap =
                       d_gives_gaps ? d_detector.next_gap() : std::nullopt) {
                d_gaps.push_back(std::move(*gap));
                if (d_gaps.back().count >= d_format.frame_samples() && make_room())
                    send(nullptr);
            }
            std::optional<detected_frame> frame = d_detector.next_in_place(samples);
            if (!frame)
                return;
            publish(std::move(*frame), samples);
        }
    }

    void publish(detected_frame frame, const gr_complex* samples)
    {
        d_found += frame.evidence > 0 ? 1 : 0;
        if (make_room())
            send(std::make_shared<frame_parcel>(
                d_format, frame_message{ std::move(frame), d_vectors.copy_of(samples) }));
        else if (d_dropped++ == 0)
            d_logger->warn("the receiver cannot keep up, so frames are dropped; "
                           "frames_dropped() counts them");
    }

    //! A live stream cannot wait, and loses its next message if there is no room.
    bool make_room()
    {
        if (d_live && backlog(*this, d_port) > max_queued_frames) {
            d_gaps.clear();
            return false;
        }
        const size_t most =
            std::max(max_queued_frames, max_queued_samples / d_format.frame_samples());
        // A look at the queue costs 1% of a short frame's time.
        const size_t between_looks = most / max_queued_frames;
        if (!d_live && d_published++ % between_looks == 0)
            wait_for_subscribers(*this, d_port, most + 1 - between_looks);
        return true;
    }

    //! Receivers get parcels, and other blocks get the frames as PDUs.
    void send(const std::shared_ptr<frame_parcel>& frame, bool ends_stream = false)
    {
        pmt::pmt_t parcel = frame;
        if (d_gives_gaps)
            parcel = std::make_shared<stream_parcel>(d_format,
                                                     static_cast<int>(d_inputs.size()),
                                                     std::exchange(d_gaps, {}),
                                                     frame,
                                                     ends_stream);
        pmt::pmt_t pdu;
        for (const subscriber& each : subscribers_of(*this, d_port)) {
            if (dynamic_cast<sage_ecm_receiver*>(each.block.get()) != nullptr)
                each.block->_post(each.port, parcel);
            else if (frame && each.block)
                each.block->_post(each.port, pdu = pdu ? pdu : frame->pdu());
        }
    }

    const pmt::pmt_t d_port = pmt::mp("frames");
    frame_format d_format;
    bool d_live;
    bool d_gives_gaps;
    frame_detector d_detector;
    std::optional<window_detector> d_windows;
    sample_vectors d_vectors;
    std::vector<stream_reader> d_inputs;
    shared_counters d_faults{};
    std::vector<stream_piece>
        d_gaps; //!< They go with the next frame, unless that is far.
    uint64_t d_published = 0;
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
