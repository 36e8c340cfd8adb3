// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/xcvr2450.h"
#include "radio/tuning.h"
#include <gnuradio/ofdmidma/api.h>
#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/radio_traits.h>
#include <memory>
#include <optional>

namespace gr::ofdmidma {

//! How a radio really sends, by its registers. Frequencies are in hertz.
struct emission {
    double freq;
    double lo;
    double sample_rate;
    double gain_db;
    connector through;
};

/*!
 * \brief Software N210s on loopback addresses, for the unmodified UHD to open.
 *
 * It is the air's second front end, beside the virtual radio. Its time follows the wall
 * clock. Durations are in seconds of the wall clock, as the host's timeouts are.
 */
class OFDMIDMA_API lab
{
public:
    struct status {
        counter_map counters;
        std::optional<emission> last_sent;
        bool wants_sc8;
    };

    //! \param speed The radios' seconds in each second of the wall clock.
    lab(double speed, uint64_t seed);
    ~lab();

    /*!
     * \brief Returns the radio's index. Throws std::invalid_argument if the address is
     * not a free one on loopback.
     * \param mimo_partner An earlier radio, whose clock and time it can take.
     */
    int add_radio(const std::string& address,
                  const radio_traits& traits,
                  std::optional<int> mimo_partner);

    //! Serves the hosts for so long. The radios stand still between two calls.
    void run(double seconds);

    void lose_packets(int radio, radio_direction direction, int count);
    void stall(int radio, double seconds);
    void pull_cable(int radio, double seconds);
    //! The radio comes back with its registers empty and its clock at 0.
    void cut_power(int radio, double seconds);

    status status_of(int radio) const;
    //! Seconds on the air so far.
    double time() const;
    //! The seconds of the wall clock that it gave up, because it could not keep up.
    double slipped() const;

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::ofdmidma
