// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/counters.h>
#include <mutex>

namespace gr::ofdmidma {

//! A block's counters and its fatal error, which any thread may read.
class shared_counters
{
public:
    shared_counters(std::initializer_list<const char*> names)
    {
        for (const char* name : names)
            d_counts[name] = 0;
    }

    //! Returns the new count.
    uint64_t add(const std::string& name, uint64_t count = 1)
    {
        const std::lock_guard lock(d_mutex);
        return d_counts[name] += count;
    }

    void set(const counter_map& counts)
    {
        const std::lock_guard lock(d_mutex);
        for (const auto& [name, count] : counts)
            d_counts[name] = count;
    }

    void set_error(const std::string& cause)
    {
        const std::lock_guard lock(d_mutex);
        d_error = cause;
    }

    counter_map counts() const
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

    std::string error() const
    {
        const std::lock_guard lock(d_mutex);
        return d_error;
    }

private:
    mutable std::mutex d_mutex;
    counter_map d_counts;
    std::string d_error;
};

} // namespace gr::ofdmidma
