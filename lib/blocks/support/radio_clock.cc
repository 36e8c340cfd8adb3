// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/radio_clock.h"
#include "blocks/support/pmt_fields.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <cmath>

namespace gr::ofdmidma {
namespace {

constexpr double longest_gap_seconds = 3600;

} // namespace

void ask_for_time_tag(const gr::block& block)
{
    static const pmt::pmt_t port = pmt::mp("command");
    static const pmt::pmt_t request = dictionary({ { pmt::mp("tag"), pmt::PMT_T } });
    // It goes straight to the source, so that no flowgraph can forget the connection.
    block_sptr source = block.detail()->input(0)->buffer()->link();
    while (source->detail()->ninputs() > 0)
        source = source->detail()->input(0)->buffer()->link();
    if (source->has_msg_port(port))
        source->_post(port, request);
}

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
            const double gap = d_epoch ? from_radio(*time) - d_next_time : 0;
            run.jumped |= std::abs(gap) > 0.5;
            // Far from its epoch, a double would no longer tell one sample from the next.
            run.restarted |= gap < -0.5 || gap > longest_gap_seconds * d_rate;
            if (!d_epoch || run.restarted)
                d_epoch = *time;
            d_next_time = from_radio(*time);
        }
    }
    if (d_epoch)
        run.time = d_next_time;
    d_next_time += run.count;
    return run;
}

} // namespace gr::ofdmidma
