// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/poll_responder.h"
#include <cmath>
#include <utility>

namespace gr::ofdmidma {
namespace {

//! Far above the error of the two estimates, and below the usual gap between two radios.
constexpr double cfo_tolerance = 0.015;
constexpr int strange_cfos_to_warn = 3;

} // namespace

poll_responder::verdict poll_responder::hear(const beacon& heard, double own_cfo)
{
    const std::optional<beacon> before = std::exchange(d_beacon, heard);
    const user_order& order = heard.users.at(d_user);
    const bool continues =
        before && before->run_id == heard.run_id && before->number < heard.number;
    if (continues && heard.closed_loop) {
        const uint16_t accepted = order.next_seq - before->users.at(d_user).next_seq;
        if (accepted == 1 && d_front_sent &&
            order.last_check == payload_check(d_waiting.front()))
            complete();
        else if (accepted != 0)
            return verdict::number_taken;
    }
    if (order.heard)
        d_strange_cfos =
            std::abs(order.cfo - own_cfo) > cfo_tolerance ? d_strange_cfos + 1 : 0;
    return d_strange_cfos >= strange_cfos_to_warn ? verdict::number_shared
                                                  : verdict::fine;
}

std::optional<packet> poll_responder::answer() const
{
    if (!d_beacon || idle() || !d_beacon->users.at(d_user).polled)
        return std::nullopt;
    const auto seq = static_cast<uint16_t>(
        d_beacon->closed_loop ? d_beacon->users.at(d_user).next_seq : d_completed);
    return packet{ seq, d_waiting.front() };
}

bool poll_responder::mark_sent()
{
    const bool again = std::exchange(d_front_sent, true);
    if (!d_beacon.value().closed_loop)
        complete();
    return again;
}

void poll_responder::complete()
{
    d_waiting.pop_front();
    d_front_sent = false;
    d_completed++;
}

} // namespace gr::ofdmidma
