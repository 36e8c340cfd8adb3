// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/vita.h"
#include <netinet/in.h>

namespace gr::ofdmidma {

//! One UDP port on a loopback address.
class udp_port
{
public:
    //! Throws std::invalid_argument if the port cannot be had.
    udp_port(uint32_t address, uint16_t number);
    ~udp_port();
    udp_port(const udp_port&) = delete;
    udp_port& operator=(const udp_port&) = delete;

    int descriptor() const { return d_socket; }
    //! Returns false if nothing waits.
    bool receive(udp_words& words, sockaddr_in& sender) const;
    void send(udp_words words, const sockaddr_in& receiver) const;
    //! Reads the ICMP errors, and returns whether one says that \p peer is closed.
    bool was_refused_by(const sockaddr_in& peer) const;

private:
    int d_socket;
};

} // namespace gr::ofdmidma
