// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include "link/beacon_listener.h"
#include "schedule/rate_control.h"
#include "schedule/station.h"

namespace gr::ofdmidma {

//! A user of a scheduled link: it joins, and then uses the slots that beacons grant it.
class scheduled_user : public station
{
public:
    //! \param pattern What it sends when nothing else waits. May be empty.
    //! \param seed    Must differ each time that a user starts.
    scheduled_user(const link_settings& settings,
                   int user,
                   byte_string pattern,
                   uint64_t seed);

    void send_pattern(bool sends) { d_sends_pattern = sends; }

    void start(double now) override;
    void advance(double now) override;
    void send(int user, datagram next) override;
    counter_map counters() const override;

    //! Takes a beacon's head. This, and the agenda's entry for its body, throw
    //! std::invalid_argument if this user cannot go on with that base station.
    void hear(const heard_beacon& head);

private:
    void take_beacon(const scheduled_beacon& beacon, const heard_beacon& head);
    void take_order(const scheduled_order* order, tick as_of);
    void start_anew();
    bool put_on_agenda(const scheduled_beacon& beacon, const heard_beacon& head);
    std::optional<transmission> request();
    std::optional<transmission>
    report(const slot& granted, int place, tick when, double advance);
    void take_downlink(modulation_index modulation, const hearing& heard);
    void take_segments(const std::vector<stream_segment>& segments);
    modulation_index downlink_modulation() const;

    const link_settings d_settings;
    const int d_user;
    const byte_string d_pattern;
    bool d_sends_pattern = true;
    splitmix d_random;
    std::optional<scheduled_beacon> d_last_head;
    uint16_t d_token = 0;
    bool d_is_registered = false;
    int d_requests = 0; //!< Since it was last registered.
    double d_advance = 0;
    double d_snr_db = 0;
    tick d_as_of = 0;
    rate_control d_rates;
    repeat_sender d_uplink;
    repeat_receiver d_downlink;
};

} // namespace gr::ofdmidma
