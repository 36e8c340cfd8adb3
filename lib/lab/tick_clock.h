// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/n210.h"
#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::ofdmidma {

/*!
 * \brief An N210's 100 MHz clock, against the true time of the air.
 *
 * Cycles count from power-on. Ticks are what the host sees, and can be set.
 */
class tick_clock
{
public:
    //! \param pace The radio's seconds in each true second.
    tick_clock(double now, double pace) : d_epoch(now), d_pace(pace) {}

    double pace() const { return d_pace; }
    void set_pace(double now, double pace)
    {
        d_epoch_cycle = cycle_at(now);
        d_epoch = now;
        d_pace = pace;
    }

    int64_t cycle_at(double time) const
    {
        return d_epoch_cycle + std::llround((time - d_epoch) * d_pace * n210_clock_rate);
    }
    double time_of(int64_t cycle) const
    {
        return d_epoch +
               static_cast<double>(cycle - d_epoch_cycle) / d_pace / n210_clock_rate;
    }

    uint64_t ticks_of(int64_t cycle) const { return cycle + d_offset; }
    uint64_t ticks_at(double time) const { return ticks_of(cycle_at(time)); }
    //! A time that is centuries away counts as years, which keeps sums from overflowing.
    int64_t cycle_of(uint64_t ticks) const
    {
        constexpr int64_t years = int64_t{ 1 } << 55;
        return std::clamp(static_cast<int64_t>(ticks - d_offset), -years, years);
    }
    void set_ticks(double now, uint64_t ticks) { d_offset = ticks - cycle_at(now); }

private:
    double d_epoch;
    int64_t d_epoch_cycle = 0;
    double d_pace;
    uint64_t d_offset = 0;
};

} // namespace gr::ofdmidma
