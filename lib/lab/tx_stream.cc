// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/tx_stream.h"
#include <algorithm>
#include <utility>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t policy_next_packet = 1U << 1;
constexpr uint32_t updates_enabled = 1U << 31;

//! More than the 1 MiB that the radio holds, which UHD's flow control keeps to.
constexpr size_t most_waiting_packets = 1 << 14;

} // namespace

tx_stream::tx_stream(air& medium,
                     int radio,
                     const register_file& registers,
                     const tick_clock& clock,
                     counter_map& counters)
    : d_air(medium),
      d_radio(radio),
      d_registers(registers),
      d_clock(clock),
      d_counters(counters)
{
    for (const char* name : { "bursts", "late_bursts", "underflows", "sequence_errors" })
        counters.emplace(name, 0);
    clear();
}

void tx_stream::clear()
{
    d_air.cancel_bursts(d_radio);
    d_waiting.clear();
    d_in_burst = d_discarding = false;
    d_busy_until = 0;
    d_last_taken = d_last_freed = d_last_reported = UINT32_MAX;
}

void tx_stream::take(const udp_words& words, double now, std::vector<udp_words>& out)
{
    const std::optional<vita_packet> packet = parse_vita(words);
    if (!packet || d_waiting.size() >= most_waiting_packets)
        return;
    const bool in_sequence = words[0] == std::exchange(d_last_taken, words[0]) + 1;
    const bool good = [&] {
        if (d_discarding)
            return false;
        if (!in_sequence)
            abandon_burst(d_in_burst ? event::sequence_error_in_burst
                                     : event::sequence_error,
                          now,
                          out);
        else if (!d_in_burst && !begin_burst(*packet, now))
            abandon_burst(event::late, now, out);
        return d_in_burst;
    }();
    if (!good) {
        d_discarding &= !packet->ends_burst;
        return;
    }

    const float scale = tx_converter(d_registers).gain / wire_scale;
    std::vector<gr_complex> samples;
    samples.reserve(packet->payload.size());
    for (const uint32_t word : packet->payload)
        samples.emplace_back(scale * static_cast<int16_t>(word >> 16),
                             scale * static_cast<int16_t>(word));
    const double start =
        std::exchange(d_busy_until, d_air.extend_burst(d_radio, samples));
    d_waiting.push_back({ start, d_busy_until, words[0], packet->ends_burst });
    d_in_burst = !packet->ends_burst;
}

//! Returns false if it is too late for that. Only a burst's first time counts.
bool tx_stream::begin_burst(const vita_packet& packet, double now)
{
    const double ready = std::max(now, d_busy_until);
    const double start =
        packet.ticks ? d_clock.time_of(d_clock.cycle_of(*packet.ticks)) : ready;
    if (start < ready - 1 / n210_clock_rate)
        return false;
    d_air.begin_burst(d_radio, start, tx_converter(d_registers).rate);
    d_counters["bursts"]++;
    d_busy_until = start;
    return d_in_burst = true;
}

void tx_stream::abandon_burst(event cause, double now, std::vector<udp_words>& out)
{
    d_counters[cause == event::late        ? "late_bursts"
               : cause == event::underflow ? "underflows"
                                           : "sequence_errors"]++;
    report(cause, now, out);
    d_in_burst = false;
    d_discarding = (d_registers[setting::tx_policy] & policy_next_packet) == 0;
}

bool tx_stream::advance(double now, std::vector<udp_words>& out)
{
    const bool sent = !d_waiting.empty() && d_waiting.front().start < now;
    for (; !d_waiting.empty() && d_waiting.front().end <= now; d_waiting.pop_front()) {
        d_last_freed = d_waiting.front().sequence;
        if (d_waiting.front().ends_burst)
            report(event::burst_sent, d_waiting.front().end, out);
    }
    if (d_waiting.empty()) {
        d_last_freed = d_last_taken;
        if (d_in_burst)
            abandon_burst(event::underflow, d_busy_until, out);
    }

    const auto is_due = [&](int interval, double elapsed) {
        const uint32_t word = d_registers.at(interval);
        return (word & updates_enabled) != 0 && elapsed >= (word & ~updates_enabled);
    };
    if (is_due(setting::tx_cycles_per_update, (now - d_reported_at) * n210_clock_rate) ||
        is_due(setting::tx_packets_per_update, d_last_freed - d_last_reported)) {
        report(event::flow_control, now, out);
        d_last_reported = d_last_freed;
        d_reported_at = now;
    }
    return sent;
}

void tx_stream::report(event what, double now, std::vector<udp_words>& out)
{
    out.push_back(to_datagram({ vita_packet::kind::context,
                                d_report_count++,
                                d_registers[setting::tx_stream_id],
                                d_clock.ticks_at(now),
                                false,
                                { static_cast<uint32_t>(what), d_last_freed } }));
}

} // namespace gr::ofdmidma
