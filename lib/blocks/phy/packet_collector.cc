// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/phy/packet_collector.h"
#include "blocks/support/flow_control.h"
#include <utility>

namespace gr::ofdmidma {

void packet_collector::add(std::vector<user_result> packets)
{
    const std::lock_guard lock(d_mutex);
    d_frames += packets.empty() ? 0 : 1;
    for (user_result& packet : packets) {
        d_bytes += sizeof(packet) + packet.data().size();
        d_packets.push_back(std::move(packet));
    }
}

std::vector<user_result> packet_collector::take()
{
    const std::lock_guard lock(d_mutex);
    d_bytes = 0;
    return std::exchange(d_packets, {});
}

void packet_collector::wait_for_room() const
{
    constexpr size_t most_bytes = 1 << 21;
    wait_while([&] { return d_bytes > most_bytes; });
}

} // namespace gr::ofdmidma
