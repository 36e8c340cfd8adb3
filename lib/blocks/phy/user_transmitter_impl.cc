// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/burst_amplitude.h"
#include "blocks/support/burst_output.h"
#include "blocks/support/flow_control.h"
#include "blocks/support/pdu.h"
#include "dsp/require.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/ofdmidma/modulator.h>
#include <gnuradio/ofdmidma/user_transmitter.h>
#include <atomic>
#include <deque>

namespace gr::ofdmidma {
namespace {

class user_transmitter_impl : public user_transmitter
{
public:
    user_transmitter_impl(const frame_format& format,
                          int user,
                          float amplitude,
                          int gap,
                          const std::string& length_tag_key,
                          bool fill_idle)
        : gr::sync_block("user_transmitter",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_format(format),
          d_modulator(std::make_shared<modulator>(format, user, amplitude)),
          d_amplitude(amplitude),
          d_length_key(pmt::mp(length_tag_key)),
          d_fill_idle(fill_idle)
    {
        user_transmitter_impl::set_gap(gap);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { queue(pdu); });
    }

    void set_user(int user) override
    {
        std::atomic_store(
            &d_modulator,
            std::make_shared<modulator>(d_format, user, d_amplitude.first()));
    }

    void set_amplitude(float amplitude) override { d_amplitude.set(amplitude); }

    void set_gap(int gap) override
    {
        require(gap >= 0, "gap must be at least 0, not {}", gap);
        d_gap = gap;
    }

    void set_fill_idle(bool fill_idle) override { d_fill_idle = fill_idle; }

    uint64_t bursts_sent() const override { return d_sent; }
    uint64_t payloads_refused() const override { return d_refused; }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        if (d_output.busy() || start_burst())
            return d_output.write(output_items[0], noutput_items);
        const int zeros = d_fill_idle ? noutput_items : 0;
        std::fill_n(static_cast<gr_complex*>(output_items[0]), zeros, 0);
        return zeros;
    }

private:
    void queue(const pmt::pmt_t& pdu)
    {
        if (d_waiting.size() < max_queued_payloads)
            d_waiting.push_back(pdu);
        else if (d_refused++ % max_queued_payloads == 0)
            d_logger->error("refusing payloads: {} are waiting already",
                            max_queued_payloads);
    }

    bool start_burst()
    {
        // "done" can overtake the last PDUs, and returning 0 would then end the block.
        while (const pmt::pmt_t pdu = delete_head_nowait(d_port))
            queue(pdu);
        for (; !d_waiting.empty(); d_waiting.pop_front()) {
            try {
                const packet next = read_payload_pdu(d_waiting.front(), d_seq);
                d_output.start(
                    d_amplitude.applied_to(
                        std::atomic_load(&d_modulator)->burst(next.payload, next.seq)),
                    d_gap);
                d_seq = next.seq + 1;
            } catch (const std::invalid_argument& cause) {
                d_refused++;
                d_logger->error("refused a payload: {}", cause.what());
                continue;
            }
            d_waiting.pop_front();
            d_sent++;
            add_item_tag(0,
                         nitems_written(0),
                         d_length_key,
                         pmt::from_long(static_cast<long>(d_output.length())));
            return true;
        }
        return false;
    }

    const pmt::pmt_t d_port = pmt::mp("payloads");
    frame_format d_format;
    std::shared_ptr<modulator> d_modulator;
    burst_amplitude d_amplitude;
    std::atomic<int> d_gap = 0;
    pmt::pmt_t d_length_key;
    std::atomic<bool> d_fill_idle;
    std::deque<pmt::pmt_t> d_waiting;
    burst_output d_output;
    uint16_t d_seq = 0;
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<uint64_t> d_refused = 0;
};

} // namespace

user_transmitter::sptr user_transmitter::make(const frame_format& format,
                                              int user,
                                              float amplitude,
                                              int gap,
                                              const std::string& length_tag_key,
                                              bool fill_idle)
{
    return gnuradio::make_block_sptr<user_transmitter_impl>(
        format, user, amplitude, gap, length_tag_key, fill_idle);
}

} // namespace gr::ofdmidma
