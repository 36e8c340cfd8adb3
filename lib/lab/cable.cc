// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/cable.h"
#include <utility>

namespace gr::ofdmidma {

cable::cable(uint32_t address, counter_map& counters) : d_counters(counters)
{
    for (const uint16_t number : n210_port_numbers)
        d_ports.emplace_back(address, number);
    counters.emplace("lost_packets", 0);
}

void cable::lose(radio_direction direction, int packets)
{
    (direction == radio_direction::rx ? d_rx_to_lose : d_tx_to_lose) += packets;
}

void cable::watch(double now, std::vector<pollfd>& sockets) const
{
    // A negative descriptor keeps its place in the list, and is not waited on.
    for (const udp_port& port : d_ports)
        sockets.push_back({ now < d_stalled_until ? -1 : port.descriptor(), POLLIN, 0 });
}

bool cable::is_lost(int& to_lose)
{
    if (to_lose == 0)
        return false;
    to_lose--;
    d_counters["lost_packets"]++;
    return true;
}

void cable::deliver(software_n210& radio, double now, const pollfd* sockets)
{
    udp_words words;
    sockaddr_in sender{};
    for (size_t index = 0; index < d_ports.size(); index++) {
        const auto port = static_cast<n210_port>(index);
        const udp_port& socket = d_ports[index];
        if ((sockets[index].revents & POLLERR) != 0 &&
            socket.was_refused_by(d_hosts.at(index)))
            radio.host_is_gone(port);
        while (sockets[index].revents != 0 && socket.receive(words, sender)) {
            if (now < d_pulled_until)
                continue;
            if (port == n210_port::control)
                socket.send(radio.answer(words), sender);
            else if (words.size() >= 2 && words[1] == 0) // No VITA header is 0.
                d_hosts.at(index) = sender;
            else if (port != n210_port::tx || !is_lost(d_tx_to_lose))
                radio.take(port, words);
        }
    }
}

void cable::collect(software_n210& radio, double now)
{
    if (now < d_stalled_until)
        return;
    for (size_t index = 0; index < d_ports.size(); index++) {
        const bool carries_samples = static_cast<n210_port>(index) == n210_port::rx;
        for (udp_words& words : std::exchange(radio.to_host().at(index), {}))
            if (now >= d_pulled_until && d_hosts.at(index).sin_port != 0 &&
                !(carries_samples && is_lost(d_rx_to_lose)))
                d_ports[index].send(std::move(words), d_hosts.at(index));
    }
}

} // namespace gr::ofdmidma
