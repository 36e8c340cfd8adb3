// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/rx_stream.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t start_at_once = 1U << 31;
constexpr uint32_t continuous = 1U << 29;
constexpr uint32_t stop = 1U << 28;
constexpr uint32_t sample_count = stop - 1;
constexpr uint32_t late_command = 2;
constexpr uint32_t most_packet_samples = 363;

uint32_t to_wire(gr_complex sample, float analog_gain, float digital_gain)
{
    const auto convert = [&](float part) -> uint32_t {
        const float adc = std::min(std::max(part * analog_gain, -1.0F), 1.0F);
        const float scaled = std::min(std::max(adc * digital_gain, -1.0F), 1.0F);
        // The offset makes truncation round to the nearest.
        return (static_cast<int>(scaled * wire_scale + 32768.5F) - 32768) & 0xFFFF;
    };
    return convert(sample.real()) << 16 | convert(sample.imag());
}

} // namespace

void rx_stream::command(double now, std::vector<udp_words>& out)
{
    const uint32_t word = d_registers[setting::rx_command];
    const int64_t present = d_clock.cycle_at(now);
    const int64_t asked = (word & continuous) != 0 ? INT64_MAX / 2 : word & sample_count;
    if ((word & stop) != 0) {
        // What was heard up to now still goes out, after the command's answer.
        const int64_t heard =
            (present - d_next_cycle) / rx_converter(d_registers).cycles_per_sample;
        d_left = std::clamp<int64_t>(heard + 1, 0, d_left);
        return;
    }
    if (running()) {
        d_left = std::min(d_left + asked, INT64_MAX / 2);
        return;
    }
    const uint64_t ticks = uint64_t{ d_registers[setting::rx_time_high] } << 32 |
                           d_registers[setting::rx_time_low];
    d_next_cycle = (word & start_at_once) != 0 ? present : d_clock.cycle_of(ticks);
    if (d_next_cycle >= present) {
        d_left = asked;
        return;
    }
    vita_packet error = next_packet(vita_packet::kind::context);
    error.payload = { late_command };
    out.push_back(to_datagram(error));
}

vita_packet rx_stream::next_packet(vita_packet::kind type) const
{
    return { type,
             d_packet_count,
             d_registers[setting::rx_stream_id],
             d_clock.ticks_of(d_next_cycle) };
}

void rx_stream::advance(double now, float gain, std::vector<udp_words>& out)
{
    const converter digital = rx_converter(d_registers);
    const int64_t size =
        std::clamp(d_registers[setting::rx_packet_samples], 1U, most_packet_samples);
    const int64_t heard =
        (d_clock.cycle_at(now) - d_next_cycle) / digital.cycles_per_sample;
    const int64_t count = heard >= d_left ? d_left : heard / size * size;
    if (count <= 0)
        return;
    d_heard.resize(count);
    d_air.receive(d_radio, 0, d_clock.time_of(d_next_cycle), digital.rate, d_heard);

    for (int64_t first = 0; first < count; first += size) {
        const int64_t samples = std::min(size, count - first);
        vita_packet packet = next_packet(vita_packet::kind::data);
        packet.payload.resize(samples);
        for (int64_t n = 0; n < samples; n++)
            packet.payload[n] = to_wire(d_heard[first + n], gain, digital.gain);
        d_next_cycle += samples * digital.cycles_per_sample;
        d_left -= samples;
        d_packet_count++;
        packet.ends_burst = d_left == 0;
        out.push_back(to_datagram(packet));
    }
}

} // namespace gr::ofdmidma
