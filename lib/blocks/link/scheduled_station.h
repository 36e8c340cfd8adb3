// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/link_settings.h>
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

/*!
 * \brief Carries out a station's agenda on a radio: the inside of the Base Station and
 * the User Terminal on a scheduled link. It is exported for those, and is no public
 * interface.
 *
 * Datagrams come in on `send` and `ip_in`, and go out on `received` and `ip_out`.
 */
class OFDMIDMA_API scheduled_station : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<scheduled_station>;

    //! \param beacons How many to send before ending; 0 means no end.
    static sptr make_base(const link_settings& settings,
                          uint64_t beacons,
                          const receiver_options& options);
    static sptr make_user(const link_settings& settings, int user, bool test_pattern);

    //! Takes the place of link_settings::amplitude, from the next burst on.
    virtual void set_amplitude(float amplitude) = 0;
    //! It does nothing at a base station.
    virtual void set_test_pattern(bool test_pattern) = 0;

    virtual void finish() = 0;
    virtual counter_map counters() const = 0;
    //! At a base station, each user's as of the last beacon.
    virtual std::vector<counter_map> user_counters() const = 0;
    //! Why the block gave up, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::ofdmidma
