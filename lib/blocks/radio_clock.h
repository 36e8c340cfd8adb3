// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <optional>

namespace gr::ofdmidma {

//! A buffer for a radio's stream that holds several milliseconds, to save thread
//! switches.
constexpr long radio_buffer_samples = 1 << 16;

//! A time as UHD tags it. A double alone would be too coarse on a clock set to the date.
struct radio_time {
    uint64_t seconds;
    double fraction;

    //! Gives nothing unless the value is a (uint64, double) tuple.
    static std::optional<radio_time> from_tag(const pmt::pmt_t& value);
    pmt::pmt_t to_tag() const;

    radio_time plus(double offset) const;
    double minus(const radio_time& earlier) const;
};

/*!
 * \brief The time of each sample on a block's input, from `rx_time` tags and the count.
 *
 * Times are in samples since the first tag.
 */
class radio_clock
{
public:
    struct stretch {
        int count;
        std::optional<double>
            time;    //!< Of its first sample; unknown before the first tag.
        bool jumped; //!< Whether samples were lost just before it.
    };

    explicit radio_clock(double sample_rate) : d_rate(sample_rate) {}

    //! The run of samples at the front of the input that no `rx_time` tag interrupts.
    stretch read(gr::block& block, int available);

    radio_time to_radio(double time) const { return d_epoch.value().plus(time / d_rate); }
    double from_radio(const radio_time& time) const
    {
        return time.minus(d_epoch.value()) * d_rate;
    }

private:
    double d_rate;
    std::optional<radio_time> d_epoch;
    double d_next_time = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::ofdmidma
