// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/poll_master.h"
#include "dsp/require.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

//! A user too far off or too weak to be heard beside the others gets a round to itself:
//! soon after it starts to fail, and seldom while it may just be switched off.
constexpr int failures_before_alone = 6;
constexpr uint32_t rounds_between_searches = 64;

} // namespace

poll_master::poll_master(const link_settings& settings,
                         bool closed_loop,
                         std::optional<double> target_snr_db,
                         uint16_t run_id)
    : d_beacon{ closed_loop, run_id, settings_check(settings), 0, {} },
      d_users(settings.format.users())
{
    set_target_snr_db(target_snr_db);
}

void poll_master::set_target_snr_db(std::optional<double> target_snr_db)
{
    require_within("target_snr_db", target_snr_db.value_or(0), -100, 100);
    require(d_beacon.closed_loop || !target_snr_db, "a target SNR needs the closed loop");
    d_target_snr_db = target_snr_db;
}

const beacon& poll_master::next_beacon()
{
    d_beacon.number = d_rounds++;
    const std::optional<int> alone =
        d_beacon.closed_loop ? user_to_poll_alone() : std::nullopt;
    for (int user = 0; user < static_cast<int>(d_users.size()); user++)
        d_beacon.users.at(user).polled = alone.value_or(user) == user;
    return d_beacon;
}

std::optional<int> poll_master::user_to_poll_alone()
{
    const auto count = static_cast<int>(d_users.size());
    for (int step = 1; step <= count; step++) {
        const int user = (d_last_alone + step) % count;
        user_state& state = d_users[user];
        // With a target, failures are what the operator is measuring.
        const bool failing = state.failures_in_a_row >= failures_before_alone &&
                             (!d_target_snr_db || state.good_frames == 0);
        if (failing ||
            (state.good_frames == 0 && d_rounds % rounds_between_searches == 0)) {
            state.failures_in_a_row = 0;
            return d_last_alone = user;
        }
    }
    return std::nullopt;
}

std::vector<bool> poll_master::take(const std::vector<user_result>& results, uint64_t due)
{
    for (user_order& order : d_beacon.users)
        order.heard = false;
    std::vector<bool> fresh;
    for (const user_result& result : results) {
        user_order& order = d_beacon.users.at(result.user);
        user_state& state = d_users.at(result.user);
        fresh.push_back(result.content &&
                        (!d_beacon.closed_loop || result.content->seq == order.next_seq));
        if (!result.content) {
            state.failures_in_a_row++;
            continue;
        }
        order.heard = true;
        order.cfo = result.cfo;
        if (!d_beacon.closed_loop)
            continue;
        if (fresh.back()) {
            order.next_seq++;
            order.last_check = payload_check(result.content->payload);
        }
        state.failures_in_a_row = 0;
        const double arrival =
            static_cast<double>(static_cast<int64_t>(result.sample - due)) + result.delay;
        d_meeting_point = d_meeting_point.value_or(arrival);
        state.add(result.snr_db - order.power_db,
                  order.advance + arrival - *d_meeting_point);
        order.advance = state.advance;
    }
    steer_powers();
    return fresh;
}

void poll_master::steer_powers()
{
    std::vector<double> known;
    for (const user_state& state : d_users)
        if (state.good_frames > 0)
            known.push_back(state.own_snr_db);
    for (size_t user = 0; user < d_users.size(); user++)
        if (d_users[user].good_frames > 0)
            d_beacon.users.at(user).power_db = d_users[user].power_db_for(
                d_target_snr_db.value_or(balanced_snr_db(known)));
}

} // namespace gr::ofdmidma
