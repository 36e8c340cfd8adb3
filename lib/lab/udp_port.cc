// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/udp_port.h"
#include "dsp/require.h"
#include <arpa/inet.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <cstring>

namespace gr::ofdmidma {
namespace {

constexpr size_t jumbo_frame_words = 9000 / 4;

void swap_byte_order(udp_words& words)
{
    std::transform(words.begin(), words.end(), words.begin(), [](uint32_t word) {
        return htonl(word);
    });
}

} // namespace

udp_port::udp_port(uint32_t address, uint16_t number)
    : d_socket(socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0))
{
    const sockaddr_in own{ AF_INET, htons(number), { htonl(address) }, {} };
    if (bind(d_socket, reinterpret_cast<const sockaddr*>(&own), sizeof(own)) != 0) {
        const int cause = errno;
        close(d_socket);
        throw std::invalid_argument(
            fmt::format("cannot use UDP {}:{}: {}{}",
                        inet_ntoa(own.sin_addr),
                        number,
                        std::strerror(cause),
                        cause == EADDRINUSE ? " (is another lab running?)" : ""));
    }
    const int on = 1;
    setsockopt(d_socket, IPPROTO_IP, IP_RECVERR, &on, sizeof(on));
    // Room for all that the radio's own buffer holds, as far as the kernel grants it.
    const int bytes = 1 << 21;
    setsockopt(d_socket, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
}

udp_port::~udp_port() { close(d_socket); }

bool udp_port::receive(udp_words& words, sockaddr_in& sender) const
{
    uint32_t buffer[jumbo_frame_words];
    socklen_t length = sizeof(sender);
    const ssize_t bytes = recvfrom(d_socket,
                                   buffer,
                                   sizeof(buffer),
                                   0,
                                   reinterpret_cast<sockaddr*>(&sender),
                                   &length);
    if (bytes < 0)
        return false;
    words.assign(buffer, buffer + bytes / 4);
    swap_byte_order(words);
    return true;
}

void udp_port::send(udp_words words, const sockaddr_in& receiver) const
{
    swap_byte_order(words);
    const auto attempt = [&] {
        return sendto(d_socket,
                      words.data(),
                      4 * words.size(),
                      0,
                      reinterpret_cast<const sockaddr*>(&receiver),
                      sizeof(receiver));
    };
    // The refusal of an earlier packet fails the next call, whoever that is for.
    if (attempt() < 0 && errno == ECONNREFUSED)
        attempt();
}

bool udp_port::was_refused_by(const sockaddr_in& peer) const
{
    bool refused = false;
    sockaddr_in target{};
    socklen_t length = sizeof(target);
    while (recvfrom(d_socket,
                    nullptr,
                    0,
                    MSG_ERRQUEUE,
                    reinterpret_cast<sockaddr*>(&target),
                    &length) >= 0)
        refused |= target.sin_port == peer.sin_port;
    return refused;
}

} // namespace gr::ofdmidma
