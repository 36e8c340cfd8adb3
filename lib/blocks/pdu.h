// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/sage_receiver.h"
#include <pmt/pmt.h>

// The PDUs that pass between the blocks. docs/blocks.md lists their keys.

namespace gr::ofdmidma {

//! A frame whose samples stay in the PDU that brought them.
struct frame_message {
    detected_frame frame;
    pmt::pmt_t samples;
};

pmt::pmt_t to_pdu(const frame_format& format, const detected_frame& frame);
pmt::pmt_t to_pdu(const user_result& result);

//! Throws std::invalid_argument with the cause if the message is no frame of this format.
frame_message read_frame_pdu(const frame_format& format, const pmt::pmt_t& message);

//! Throws likewise. \param seq For a PDU that brings no number of its own.
packet read_payload_pdu(const pmt::pmt_t& message, uint16_t seq);

} // namespace gr::ofdmidma
