// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/link_settings.h>

namespace gr::ofdmidma {

/*!
 * \brief The user transmitter in its beacon-triggered mode.
 * \ingroup ofdmidma
 *
 * It answers each beacon that a beacon_detector has tagged with one timed burst, from the
 * PDUs on `payloads`, and repeats a packet until a beacon acknowledges it. A burst that
 * would be late is skipped and counted.
 */
class OFDMIDMA_API triggered_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<triggered_transmitter>;

    //! \param test_pattern Sends the payload that link_monitor knows when there is no
    //! other.
    static sptr make(const link_settings& settings, int user, bool test_pattern = false);

    //! Takes the place of link_settings::amplitude, from the next burst on.
    virtual void set_amplitude(float amplitude) = 0;
    virtual void set_test_pattern(bool test_pattern) = 0;

    virtual counter_map counters() const = 0;
    //! Why the block gave up, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::ofdmidma
