// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/datagram.h"
#include <deque>
#include <map>

namespace gr::ofdmidma {

/*!
 * \brief The datagrams that wait for one direction of one user.
 *
 * Each IP flow has a queue of its own, and they take turns, so that a ping does not wait
 * behind a bulk transfer. All other datagrams share one queue, from which none is
 * dropped.
 */
class datagram_queue
{
public:
    //! About a tenth of a second at the link's usual rate, which TCP needs to fill it.
    static constexpr size_t most_ip_bytes = 24'000;
    static constexpr size_t most_other_bytes = 4 << 20;

    //! Returns how many IP packets were dropped for it, from the longest flow.
    //! Throws std::invalid_argument if it is too long, or no IP packet and finds no room.
    int push(datagram next);
    std::optional<datagram> pop();

    size_t bytes() const { return d_bytes; }

private:
    struct flow {
        std::deque<datagram> waiting;
        size_t bytes = 0;
    };
    using flow_map = std::map<uint32_t, flow>;

    datagram take_from(flow_map::iterator place);

    flow_map d_flows;
    uint32_t d_last_served = 0;
    size_t d_bytes = 0;
};

} // namespace gr::ofdmidma
