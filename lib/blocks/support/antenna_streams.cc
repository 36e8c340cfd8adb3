// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/support/antenna_streams.h"
#include "blocks/support/radio_clock.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>

namespace gr::ofdmidma {
namespace {

//! A tick of an N210's clock is 10 ns.
constexpr double tolerance_seconds = 15e-9;

std::map<uint64_t, radio_time> times_on(gr::block& block, int port, int items)
{
    static const pmt::pmt_t key = pmt::mp("rx_time");
    std::vector<tag_t> tags;
    const uint64_t first = block.nitems_read(port);
    block.detail()->get_tags_in_range(
        tags, port, first, first + items, key, block.unique_id());
    std::map<uint64_t, radio_time> times;
    for (const tag_t& tag : tags)
        if (const std::optional<radio_time> time = radio_time::from_tag(tag.value))
            times.insert_or_assign(tag.offset, *time);
    return times;
}

} // namespace

io_signature::sptr streams(size_t count)
{
    return io_signature::make(
        static_cast<int>(count), static_cast<int>(count), sizeof(gr_complex));
}

std::string time_mismatch(gr::block& block, int items)
{
    constexpr const char* advice =
        "all antennas must come from one USRP Source, or from radios with one clock";
    for (int port = 1; port < block.detail()->ninputs(); port++) {
        const auto first = times_on(block, 0, items);
        const auto own = times_on(block, port, items);
        if (!std::equal(first.begin(),
                        first.end(),
                        own.begin(),
                        own.end(),
                        [](const auto& a, const auto& b) { return a.first == b.first; }))
            return fmt::format(
                "antennas 0 and {} have rx_time tags on different samples: {}",
                port,
                advice);
        for (const auto& [sample, time] : own)
            if (const double late = time.minus(first.at(sample));
                std::abs(late) > tolerance_seconds)
                return fmt::format("at sample {}, the time of antenna {} is {:.6g} s "
                                   "from that of antenna 0: {}",
                                   sample,
                                   port,
                                   late,
                                   advice);
    }
    return "";
}

} // namespace gr::ofdmidma
