// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/link_settings.h>
#include <optional>

namespace gr::ofdmidma {

/*!
 * \brief Runs a base station's rounds: beacon, uplink window, feedback.
 * \ingroup ofdmidma
 *
 * The input is the radio's stream, which is also the block's only clock. Output 0 has the
 * timed beacons for the radio. Output 1 has the window in which each reply is due, for a
 * synchronizer and a receiver whose `reports` must come back to the port `feedback`.
 */
class OFDMIDMA_API beacon_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<beacon_transmitter>;

    /*!
     * \param closed_loop   Whether beacons carry timing advance, power correction and
     *                      acknowledgements. Without them they only trigger the users.
     * \param beacons       How many to send before ending; 0 means no end.
     * \param target_snr_db Steers every user to this Es/N0; without it they are balanced.
     * \param antennas      Each has an input, and an output for its windows.
     */
    static sptr make(const link_settings& settings,
                     bool closed_loop = true,
                     uint64_t beacons = 0,
                     std::optional<double> target_snr_db = std::nullopt,
                     int antennas = 1);

    //! Takes the place of link_settings::amplitude, from the next burst on.
    virtual void set_amplitude(float amplitude) = 0;
    virtual void set_target_snr_db(std::optional<double> target_snr_db) = 0;

    //! Ends the block after the round that is under way.
    virtual void finish() = 0;

    virtual counter_map counters() const = 0;
    //! Why the block gave up, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::ofdmidma
