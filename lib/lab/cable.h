// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/software_n210.h"
#include "lab/udp_port.h"
#include <poll.h>

namespace gr::ofdmidma {

//! The Ethernet cable between a software N210 and its host, and what goes wrong with it.
class cable
{
public:
    cable(uint32_t address, counter_map& counters);

    //! Drops the next packets of samples, from the radio or to it.
    void lose(radio_direction direction, int packets);
    //! Drops everything up to this time.
    void pull_until(double time) { d_pulled_until = time; }
    //! Holds everything back up to this time.
    void stall_until(double time) { d_stalled_until = time; }

    //! Adds the sockets to wait on.
    void watch(double now, std::vector<pollfd>& sockets) const;
    //! Passes on what has come from the host. \param sockets Its own, after the wait.
    void deliver(software_n210& radio, double now, const pollfd* sockets);
    //! Passes on what the radio has for the host.
    void collect(software_n210& radio, double now);

private:
    bool is_lost(int& to_lose);

    std::deque<udp_port> d_ports;
    std::array<sockaddr_in, n210_port_numbers.size()>
        d_hosts{}; //!< Where each port sends.
    counter_map& d_counters;
    int d_rx_to_lose = 0;
    int d_tx_to_lose = 0;
    double d_pulled_until = 0;
    double d_stalled_until = 0;
};

} // namespace gr::ofdmidma
