// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <optional>

namespace gr::ofdmidma {

/*!
 * \brief Gives a block that reads a radio an input buffer of over 0.1 s at 4 MS/s.
 *
 * The source then keeps reading while the block is busy, and the newest sample in the
 * buffer tells the block how late it is.
 */
inline void ask_for_long_input_buffer(gr::block& block)
{
    // A block cannot size its input, but the scheduler gives it twice its decimation.
    block.set_relative_rate(1, 1 << 18);
}

/*!
 * \brief Asks the source of a block's input for a fresh `rx_time`, if it takes commands.
 *
 * Counting samples is not enough. UHD misses a loss of any multiple of 16 packets, and
 * after a restart it gives the first tag to a packet that was left over.
 */
void ask_for_time_tag(const gr::block& block);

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
 * Times are in samples since the first tag, or since the radio's clock was last set.
 */
class radio_clock
{
public:
    struct stretch {
        int count;
        std::optional<double>
            time;               //!< Of its first sample; unknown before the first tag.
        bool jumped;            //!< Whether samples were lost just before it.
        bool restarted = false; //!< Whether the clock was set, and times begin anew.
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
