// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/link_settings.h>
#include <array>
#include <cstdint>
#include <optional>

// The beacon is a one-user frame. docs/air-interface.md gives the layout of its payload.

namespace gr::ofdmidma {

const frame_format& beacon_format();

//! A beacon's first byte is one of these.
constexpr uint8_t polling_version = 1;
constexpr uint8_t scheduled_version = 2;

//! Of a timing advance on the air.
constexpr double steps_per_sample = 32;
int16_t in_steps(double value, double steps_per_unit);

//! What a beacon tells one user. All values are absolute, so a lost beacon costs nothing.
struct user_order {
    bool polled = false;
    bool heard = false; //!< Whether its packet arrived in the round before.
    double advance = 0; //!< How many samples early to send.
    double power_db = 0;
    uint16_t next_seq = 0;   //!< The packet that the base station wants next.
    uint16_t last_check = 0; //!< The payload_check() of the one before that.
    double cfo = 0;          //!< As measured in the round before, if heard.
};

struct beacon {
    bool closed_loop = true;
    uint16_t run_id = 0;   //!< Changes when the base station restarts.
    uint16_t settings = 0; //!< The settings_check().
    uint32_t number = 0;
    std::array<user_order, 4> users;
};

std::vector<uint8_t> to_payload(const beacon& content);
//! Gives nothing for a payload that is no beacon of this version.
std::optional<beacon> parse_beacon(const std::vector<uint8_t>& payload);

uint16_t payload_check(const std::vector<uint8_t>& payload);
//! Differs between settings under which a user would answer wrongly.
uint16_t settings_check(const link_settings& settings);
//! Tells a user how its settings differ from those of a beacon that has this check.
std::string explain_mismatch(const link_settings& own, uint16_t check);

} // namespace gr::ofdmidma
