// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/packet.h"
#include "link/beacon.h"
#include <deque>

namespace gr::ofdmidma {

/*!
 * \brief A user's half of the protocol: which packet answers each beacon.
 *
 * In the closed loop a packet takes the number that the base station asks for. So a user
 * that restarts carries on where the base station is, and needs no handshake.
 */
class poll_responder
{
public:
    enum class verdict {
        fine,
        //! The base station accepted a packet under this user's number that it never
        //! sent.
        number_taken,
        //! The base station hears this user's number from what seems another oscillator.
        number_shared,
    };

    explicit poll_responder(int user) : d_user(user) {}

    void queue(std::vector<uint8_t> payload) { d_waiting.push_back(std::move(payload)); }
    size_t waiting() const { return d_waiting.size(); }
    bool idle() const { return d_waiting.empty(); }
    //! Packets that are acknowledged; in the open loop, sent.
    uint64_t completed() const { return d_completed; }

    //! \param own_cfo The CFO at which the base station should hear this radio.
    verdict hear(const beacon& heard, double own_cfo);

    //! The packet that the last beacon asks for, if any.
    std::optional<packet> answer() const;

    //! Says that answer() went out. Returns whether it had gone out before.
    bool mark_sent();

private:
    void complete();

    int d_user;
    std::deque<std::vector<uint8_t>> d_waiting;
    std::optional<beacon> d_beacon;
    bool d_front_sent = false;
    uint64_t d_completed = 0;
    int d_strange_cfos = 0;
};

} // namespace gr::ofdmidma
