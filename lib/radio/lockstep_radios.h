// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air.h"
#include "radio/tuning.h"
#include <gnuradio/ofdmidma/counters.h>
#include <optional>

namespace gr::ofdmidma {

/*!
 * \brief The virtual radio's front end to the air: hosts and drivers, a step of time at a
 * time.
 *
 * Each host hears a step whole and then acts, so what it does can only affect later
 * steps. A radio's own time counts here from the start of the simulation, without its
 * origin.
 */
class lockstep_radios
{
public:
    static constexpr double step_seconds = 0.004;

    struct reception {
        int64_t first_sample; //!< On the radio's clock.
        bool overflowed;      //!< Whether samples were lost just before these.
        std::vector<std::vector<gr_complex>> antennas{ 1 };
    };

    //! \param noise_power Per sample, before the receiver's droop.
    lockstep_radios(double requested_rate, double noise_power, uint64_t seed);

    int add_radio(const radio_traits& traits);
    //! The radio's clock runs on from what it reads now.
    void set_traits(int radio, const radio_traits& traits);
    void set_noise_power(double power) { d_air.set_noise_density(power / d_rate); }

    double sample_rate() const { return d_rate; }
    double now() const { return static_cast<double>(d_step) * step_seconds; }
    const radio_traits& traits(int radio) const { return d_air.traits(radio); }
    counter_map& counters(int radio) { return d_hosts[radio].counters; }
    //! As the driver would report it.
    double rx_freq(int radio) const { return d_hosts[radio].reported_rx_freq; }

    //! \param blocking Whether the tune takes time, as it does once the radio streams.
    void tune(int radio, radio_direction direction, tune_request request, bool blocking);

    //! Returns false, and sends nothing, if the burst reaches the radio after its time.
    bool transmit(int radio,
                  std::optional<double> time,
                  const std::vector<gr_complex>& samples);

    void advance();

    //! What a radio heard in the step that ended now. Reuses the memory of \p heard.
    void receive(int radio, reception& heard);

private:
    struct host {
        counter_map counters;
        front_end tuned;
        double reported_rx_freq = 0;
        //! What the clock reads beyond the true time at its present rate.
        double clock_lead = 0;
        double busy_until = 0;
        double sending_until = 0;
        double overflow_until = 0;
        bool overflowed = false;
    };

    void check(const radio_traits& traits) const;
    bool chance(int radio, double probability);

    double d_rate;
    air d_air;
    std::deque<host> d_hosts;
    int64_t d_step = 0;
};

} // namespace gr::ofdmidma
