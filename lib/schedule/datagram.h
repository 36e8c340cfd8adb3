// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/wire.h"
#include <optional>

namespace gr::ofdmidma {

//! What the scheduled link delivers once, whole and in order.
struct datagram {
    enum class kind {
        plain,
        file_part, //!< It knows its place in a file, so that a repeat does no harm.
        ip,
    };
    static constexpr size_t longest = 65'535;

    kind type = kind::plain;
    byte_string bytes = {};
    uint64_t file_offset = 0;
    double queued_at = 0; //!< In seconds. It stays at the sender.
};

//! What routing and queueing need of an IPv4 packet.
struct ip_header {
    uint32_t source;
    uint32_t destination;
    //! Equal for the packets of one connection. Never 0.
    uint32_t flow;

    //! Gives nothing unless the bytes are one whole IPv4 packet.
    static std::optional<ip_header> of(const byte_string& packet);
};

//! The last byte of user 0's address. The base station's is 1.
constexpr uint32_t first_user_host = 100;

} // namespace gr::ofdmidma
