// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_timing.h"
#include "schedule/wire.h"
#include <optional>

// What the stations of a scheduled link tell each other. docs/air-interface.md gives the
// bytes. Each parser gives nothing for a message that is malformed.

namespace gr::ofdmidma {

//! An index into "bpsk", "qpsk" and "16qam".
using modulation_index = int;
constexpr int modulations = 3;

//! Counts beacons and slots in the order in which they are on the air, and wraps.
using tick = uint32_t;
inline bool is_after(tick a, tick b) { return static_cast<int32_t>(a - b) > 0; }

//! A part of the byte stream in one direction. Offsets wrap.
struct stream_segment {
    static constexpr int overhead = 6;

    uint32_t offset;
    byte_string bytes;
};

struct acknowledgement {
    static constexpr int bytes_in_a_gap = 6;

    //! Bytes that are missing, and the bytes after them that have arrived.
    struct gap {
        uint32_t missing;
        uint32_t received;
    };

    uint32_t whole_until = 0;
    std::vector<gap> gaps = {};
    //! There are more gaps, so it says nothing of the bytes after these.
    bool is_cut_short = false;
};

struct grant {
    int user;
    double power_db = 0;
    //! Otherwise a user with nothing to send stays silent.
    bool must_answer = false;
};

struct slot {
    enum class use { join, uplink, downlink };

    use purpose = use::join;
    modulation_index modulation = 0;
    //! An uplink frame's users in the order of their places in it, or the one addressee.
    std::vector<grant> grants = {};
};

//! What a beacon tells one registered user.
struct scheduled_order {
    int user;
    uint16_t token; //!< Chosen by the user each time that it starts anew.
    double advance;
    acknowledgement uplink;
    std::vector<stream_segment> downlink = {};
};

struct scheduled_beacon {
    uint16_t run_id = 0;
    uint16_t settings = 0;
    uint32_t number = 0;
    //! The acknowledgements cover all slots up to this one.
    tick as_of = 0;
    std::vector<slot> slots = {};
    std::vector<scheduled_order> orders = {};
};

//! A user's packet in an uplink frame. The packet's sequence number is its token.
struct uplink_report {
    tick as_of = 0;
    uint32_t backlog = 0; //!< The bytes that still wait after these.
    double advance = 0;   //!< With which it was sent.
    modulation_index downlink_modulation = 0;
    uint16_t delay_ms = 0;
    acknowledgement downlink = {};
    std::vector<stream_segment> uplink = {};
};

//! Its sequence number is the token too.
struct join_request {
    uint16_t run_id;
    int user;
    uint32_t backlog;
    modulation_index downlink_modulation;
};

byte_string to_bytes(const scheduled_beacon& beacon);
byte_string to_bytes(const uplink_report& report);
byte_string to_bytes(const join_request& request);
byte_string to_bytes(const std::vector<stream_segment>& segments);

//! Reads only up to the number, all of which is in the beacon's head.
std::optional<scheduled_beacon> parse_beacon_head(const byte_string& bytes);
//! \param places How many users a frame holds.
std::optional<scheduled_beacon>
parse_scheduled_beacon(const byte_string& bytes, int slots, int places);
std::optional<uplink_report> parse_uplink_report(const byte_string& bytes);
std::optional<join_request> parse_join_request(const byte_string& bytes);
std::optional<std::vector<stream_segment>> parse_segments(const byte_string& bytes);

} // namespace gr::ofdmidma
