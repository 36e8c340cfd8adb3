// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_collector.h"
#include "blocks/pdu.h"
#include <gnuradio/io_signature.h>
#include <condition_variable>
#include <mutex>

namespace gr::ofdmidma {
namespace {

constexpr size_t most_bytes = 1 << 21;

class packet_collector_impl : public packet_collector
{
public:
    packet_collector_impl()
        : gr::block("packet_collector",
                    io_signature::make(0, 0, 0),
                    io_signature::make(0, 0, 0))
    {
        message_port_register_in(d_port);
    }

    //! Runs on the sender's thread.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port != d_port) {
            block::post(port, message);
            return;
        }
        user_result packet = read_packet_pdu(message);
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [&] { return d_bytes < most_bytes || d_stopped; });
        d_bytes += sizeof(packet) + packet.data().size();
        d_packets.push_back(std::move(packet));
    }

    std::vector<user_result> take() override
    {
        const std::lock_guard lock(d_mutex);
        d_bytes = 0;
        d_changed.notify_all();
        return std::exchange(d_packets, {});
    }

    bool start() override { return set_stopped(false); }
    bool stop() override { return set_stopped(true); }

private:
    bool set_stopped(bool stopped)
    {
        const std::lock_guard lock(d_mutex);
        d_stopped = stopped;
        d_changed.notify_all();
        return true;
    }

    const pmt::pmt_t d_port = pmt::mp("packets");
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<user_result> d_packets;
    size_t d_bytes = 0;
    bool d_stopped = false;
};

} // namespace

std::shared_ptr<packet_collector> packet_collector::make()
{
    return gnuradio::make_block_sptr<packet_collector_impl>();
}

} // namespace gr::ofdmidma
