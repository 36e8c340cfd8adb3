// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/slot_planner.h"
#include "schedule/station.h"

namespace gr::ofdmidma {

//! The base station of a scheduled link: it registers users, grants slots and routes IP.
class scheduled_base : public station
{
public:
    scheduled_base(const link_settings& settings, uint16_t run_id);

    void start(double now) override;
    void advance(double now) override;
    void send(int user, datagram next) override;

    //! It sends no more than so many; 0 means no end.
    void limit_beacons(uint64_t most) { d_most_beacons = most > 0 ? most : UINT64_MAX; }

    //! docs/network.md explains these.
    counter_map counters_of(int user) const;

    double last_beacon_time() const { return d_last_beacon_time; }
    //! The newest uplink frame with any user in it. Its results have the users' own
    //! numbers.
    std::optional<hearing> take_newest_frame()
    {
        return std::exchange(d_newest_frame, {});
    }

private:
    struct granted_bytes {
        tick when;
        int bytes;
    };
    struct user_state {
        //! It stays when the user is lost, which can then carry on where it was.
        std::optional<uint16_t> token;
        bool is_registered = false;
        double heard_at = 0;
        int unanswered = 0;
        user_tracker measured;
        rate_control rates;
        repeat_sender downlink;
        repeat_receiver uplink;
        uplink_report last_report;
        //! The slots that are still to come, or to be decoded.
        std::deque<granted_bytes> uplink_grants;
        std::deque<granted_bytes> downlink_grants;
        modulation_index uplink_modulation = 0;
        counter_map counters{ { "polls", 0 },  { "good", 0 },  { "crc_failures", 0 },
                              { "missed", 0 }, { "joins", 0 }, { "uplink_bytes", 0 } };
    };

    void open_round(double time);
    std::vector<claim> claims();
    int join_slots();
    void write_orders(scheduled_beacon& beacon);
    void put_on_agenda(const slot& granted, double time, tick when);
    std::optional<transmission> downlink_frame(const slot& granted, tick when);
    void take_request(const hearing& heard);
    void take_frame(const slot& granted, const hearing& heard);
    bool take_report(const grant& given, const user_result& result);
    void route(std::optional<int> from, datagram packet);

    const link_settings d_settings;
    const uint32_t d_subnet;
    const uint16_t d_run_id;
    slot_planner d_planner{ d_layout };
    std::array<user_state, scheduled_users> d_users;
    uint64_t d_most_beacons = UINT64_MAX;
    uint32_t d_number = 0;
    double d_beacon_time = 0;
    double d_last_beacon_time = 0;
    tick d_as_of = 0;
    int d_rounds_of_joining = 0;
    std::optional<hearing> d_newest_frame;
};

} // namespace gr::ofdmidma
