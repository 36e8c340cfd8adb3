// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/link_layout.h"
#include "dsp/require.h"
#include "frame/profiles.h"
#include <algorithm>

namespace gr::ofdmidma {

link_layout::link_layout(const link_settings& settings)
    : link_timing(settings),
      sample_rate(settings.sample_rate),
      places(settings.format.users()),
      body(1, settings.scheduled ? body_bits : 128, 1)
{
    require(settings.scheduled, "these link settings are not scheduled");
    const frame_format& format = settings.format;
    for (modulation_index each = 0; each < modulations; each++) {
        const std::string name = modulation_name(1 << each);
        frames.emplace_back(
            fmt::format(
                "u{}-j{}-r{}", places, format.packet_bits() << each, format.repetition()),
            name);
        if (name == settings.fixed_modulation)
            fixed_modulation = each;
    }
}

tick link_layout::slot_tick(uint32_t number, int slot) const
{
    const auto [rounds, place] = std::div(lead_slots + slot, slots);
    return beacon_tick(number + rounds) + 1 + place;
}

double link_layout::downlink_end(const std::vector<slot>& granted) const
{
    const auto count =
        std::count_if(granted.begin(), granted.end(), [](const slot& each) {
            return each.purpose == slot::use::downlink;
        });
    return beacon_length + static_cast<double>(count) * slot_length;
}

} // namespace gr::ofdmidma
