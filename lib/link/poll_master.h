// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/beacon.h"
#include "link/user_tracker.h"
#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! The base station's half of the protocol: what each beacon says, given what was heard.
class poll_master
{
public:
    poll_master(const link_settings& settings,
                bool closed_loop,
                std::optional<double> target_snr_db,
                uint16_t run_id);

    void set_target_snr_db(std::optional<double> target_snr_db);

    //! The beacon that opens the next round.
    const beacon& next_beacon();

    /*!
     * \brief Takes in what the round's window held.
     * \param due The sample at which a frame that is exactly on time begins.
     * \return For each result, whether it is a new packet to deliver.
     */
    std::vector<bool> take(const std::vector<user_result>& results, uint64_t due);

private:
    struct user_state : user_tracker {
        int failures_in_a_row = 0;
    };

    std::optional<int> user_to_poll_alone();
    void steer_powers();

    beacon d_beacon;
    uint32_t d_rounds = 0;
    std::optional<double> d_target_snr_db;
    std::vector<user_state> d_users;
    //! Where all should arrive. It is where the first did, as all share the radios'
    //! delays.
    std::optional<double> d_meeting_point;
    int d_last_alone = -1;
};

} // namespace gr::ofdmidma
