// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/datagram_queue.h"
#include "dsp/require.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t other_flow = 0;

//! With its header on the air, so that empty ones count too.
size_t weight_of(const datagram& each) { return each.bytes.size() + 3; }

} // namespace

int datagram_queue::push(datagram next)
{
    require(next.bytes.size() <= datagram::longest,
            "a datagram may have at most {} bytes, not {}",
            datagram::longest,
            next.bytes.size());
    const auto header =
        next.type == datagram::kind::ip ? ip_header::of(next.bytes) : std::nullopt;
    const size_t other_bytes =
        d_flows.count(other_flow) > 0 ? d_flows[other_flow].bytes : 0;
    require(header || other_bytes < most_other_bytes,
            "{} bytes are waiting already",
            other_bytes);
    flow& own = d_flows[header ? header->flow : other_flow];
    own.bytes += weight_of(next);
    d_bytes += weight_of(next);
    own.waiting.push_back(std::move(next));

    // One packet that is longer than the limit may wait alone.
    const size_t limit = std::max(most_ip_bytes, weight_of(own.waiting.back()));
    int dropped = 0;
    for (; header && d_bytes - other_bytes > limit; dropped++)
        take_from(std::max_element(d_flows.upper_bound(other_flow),
                                   d_flows.end(),
                                   [](const auto& a, const auto& b) {
                                       return a.second.bytes < b.second.bytes;
                                   }));
    return dropped;
}

std::optional<datagram> datagram_queue::pop()
{
    if (d_flows.empty())
        return std::nullopt;
    auto next = d_flows.upper_bound(d_last_served);
    next = next == d_flows.end() ? d_flows.begin() : next;
    d_last_served = next->first;
    return take_from(next);
}

datagram datagram_queue::take_from(flow_map::iterator place)
{
    flow& own = place->second;
    datagram oldest = std::move(own.waiting.front());
    own.waiting.pop_front();
    own.bytes -= weight_of(oldest);
    d_bytes -= weight_of(oldest);
    if (own.waiting.empty())
        d_flows.erase(place);
    return oldest;
}

} // namespace gr::ofdmidma
