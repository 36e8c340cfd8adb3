// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/link_settings.h>

namespace gr::ofdmidma {

/*!
 * \brief Passes a radio's stream on, with a `beacon` tag soon after each beacon in it.
 * \ingroup ofdmidma
 *
 * The tag gives the beacon's arrival on the radio's clock, to a fraction of a sample.
 */
class OFDMIDMA_API beacon_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<beacon_detector>;

    static sptr make(const link_settings& settings);

    virtual counter_map counters() const = 0;
};

} // namespace gr::ofdmidma
