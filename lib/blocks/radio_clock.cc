// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_clock.h"
#include "blocks/pmt_fields.h"
#include <gnuradio/block_detail.h>
#include <cmath>

namespace gr::ofdmidma {

std::optional<radio_time> radio_time::from_tag(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        return std::nullopt;
    const pmt::pmt_t seconds = pmt::tuple_ref(value, 0);
    const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
    if (!is_index(seconds) || !is_finite(fraction) ||
        std::abs(pmt::to_double(fraction)) > 1e10)
        return std::nullopt;
    return radio_time{ pmt::to_uint64(seconds), pmt::to_double(fraction) };
}

pmt::pmt_t radio_time::to_tag() const
{
    return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
}

radio_time radio_time::plus(double offset) const
{
    const double whole = std::floor(fraction + offset);
    return { seconds + static_cast<int64_t>(whole), fraction + offset - whole };
}

double radio_time::minus(const radio_time& earlier) const
{
    return static_cast<double>(static_cast<int64_t>(seconds - earlier.seconds)) +
           (fraction - earlier.fraction);
}

radio_clock::stretch radio_clock::read(gr::block& block, int available)
{
    static const pmt::pmt_t key = pmt::mp("rx_time");
    const uint64_t first = block.nitems_read(0);
    block.detail()->get_tags_in_range(
        d_tags, 0, first, first + available, key, block.unique_id());

    stretch run{ available, std::nullopt, false };
    for (const tag_t& tag : d_tags) {
        const std::optional<radio_time> time = radio_time::from_tag(tag.value);
        if (time && tag.offset > first) {
            run.count = std::min(run.count, static_cast<int>(tag.offset - first));
        } else if (time) {
            const bool running = d_epoch.has_value();
            d_epoch = d_epoch.value_or(*time);
            run.jumped = running && std::abs(from_radio(*time) - d_next_time) > 0.5;
            d_next_time = from_radio(*time);
        }
    }
    if (d_epoch)
        run.time = d_next_time;
    d_next_time += run.count;
    return run;
}

} // namespace gr::ofdmidma
