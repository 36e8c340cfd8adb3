// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/radio_clock.h"
#include "link/beacon_listener.h"
#include "schedule/agenda.h"
#include "schedule/datagram.h"
#include <gnuradio/ofdmidma/counters.h>
#include <pmt/pmt.h>

// The PDUs and tags that pass between the blocks. docs/blocks.md lists their keys.

namespace gr::ofdmidma {

//! A frame whose samples stay in the PDU that brought them.
struct frame_message {
    detected_frame frame;
    pmt::pmt_t samples;
};

pmt::pmt_t to_pdu(const frame_format& format,
                  const detected_frame& frame,
                  const pmt::pmt_t& samples);
pmt::pmt_t to_pdu(const user_result& result);

//! Throws std::invalid_argument with the cause if the message is no frame of this format.
frame_message
read_frame_pdu(const frame_format& format, const pmt::pmt_t& message, int antennas = 1);

//! Throws likewise. \param seq For a PDU that brings no number of its own.
packet read_payload_pdu(const pmt::pmt_t& message, uint16_t seq);

//! Throws likewise. It undoes to_pdu(), but for the diagnostics and a good packet's
//! bytes.
OFDMIDMA_API user_result read_packet_pdu(const pmt::pmt_t& message);

//! A frame's samples with the PDUs of all its packets.
pmt::pmt_t to_report(const frame_format& format,
                     const pmt::pmt_t& samples,
                     uint64_t start,
                     const std::vector<pmt::pmt_t>& packets);
//! Throws if the message is no report of this format.
std::vector<user_result> read_report(const frame_format& format,
                                     const pmt::pmt_t& report);

//! The report with its round's beacon, and the whole window in place of the frame.
pmt::pmt_t to_round_report(const link_settings& settings,
                           const pmt::pmt_t& report,
                           const beacon& sent,
                           const pmt::pmt_t& window_time,
                           bool spoiled,
                           const std::vector<std::vector<gr_complex>>& windows);
//! True unless the report's beacon left the user out.
bool was_polled(const pmt::pmt_t& report, int user);
//! Whether the base station's own radio or host cost it the report's round.
bool was_spoiled(const pmt::pmt_t& report);
pmt::pmt_t with_totals(const pmt::pmt_t& report, const std::vector<counter_map>& totals);

//! A scheduled base station's report of a round: its newest frame, which may be empty.
pmt::pmt_t to_scheduled_report(const link_settings& settings,
                               const hearing& frame,
                               uint64_t beacon,
                               const pmt::pmt_t& time);

pmt::pmt_t to_pdu(int user, const datagram& content);
//! Gives its user, or -1 if it names none. Throws std::invalid_argument with the cause.
std::pair<int, datagram> read_datagram_pdu(const pmt::pmt_t& message, bool is_ip);

pmt::pmt_t to_tag(const heard_beacon& heard, const radio_clock& clock);
std::optional<heard_beacon> read_beacon_tag(const pmt::pmt_t& value,
                                            const radio_clock& clock);

} // namespace gr::ofdmidma
