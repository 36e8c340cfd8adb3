// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! The payload that a user sends as its test pattern.
OFDMIDMA_API std::vector<uint8_t> test_payload(const frame_format& format, int user);

/*!
 * \brief Counts each user's errors in the PDUs on `reports`, and passes them on with
 * totals. \ingroup ofdmidma
 *
 * Bit errors are counted against test_payload(), while that is what the user sends.
 */
class OFDMIDMA_API link_monitor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_monitor>;

    static sptr make(const frame_format& format);

    //! polls, good, crc_failures, missed, bits and bit_errors.
    virtual counter_map counters(int user) const = 0;
    //! The share of wrong bits in the test packets that were heard; NaN before the first.
    virtual double ber(int user) const = 0;
    //! The share of polls that brought no good packet; NaN before the first.
    virtual double fer(int user) const = 0;
};

} // namespace gr::ofdmidma
