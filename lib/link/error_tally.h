// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

std::vector<uint8_t> test_pattern(const frame_format& format, int user);

//! One user's errors, over the rounds in which it was polled.
class error_tally
{
public:
    error_tally(const frame_format& format, int user)
        : d_pattern(test_pattern(format, user))
    {
    }

    //! \param result Null if the user was not heard.
    void add(const user_result* result);

    counter_map counters() const;
    double ber() const
    {
        return static_cast<double>(d_bit_errors) / static_cast<double>(d_bits);
    }
    double fer() const
    {
        return 1 - static_cast<double>(d_good) / static_cast<double>(d_polls);
    }

private:
    std::vector<uint8_t> d_pattern;
    bool d_sends_pattern = true; //!< As far as its last good packet tells.
    uint64_t d_polls = 0;
    uint64_t d_good = 0;
    uint64_t d_crc_failures = 0;
    uint64_t d_bits = 0;
    uint64_t d_bit_errors = 0;
};

} // namespace gr::ofdmidma
