// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! What one user's packets add up to, when nobody knows what was sent.
struct packet_summary {
    uint64_t good = 0;
    uint64_t failed = 0;
    uint64_t missing = 0; //!< Sequence numbers that never came, between good packets.
    uint64_t payload_bytes = 0;
    double cfo_sum = 0; //!< Over the good packets, as is the next.
    double snr_db_sum = 0;
    uint16_t last_seq = 0;

    void add(const user_result& result)
    {
        if (!result.content) {
            failed++;
            return;
        }
        // A step back is a repeat or a restart.
        const auto skipped = static_cast<int16_t>(result.content->seq - last_seq - 1);
        missing += good > 0 && skipped > 0 ? skipped : 0;
        last_seq = result.content->seq;
        good++;
        payload_bytes += result.content->payload.size();
        cfo_sum += result.cfo;
        snr_db_sum += result.snr_db;
    }
};

} // namespace gr::ofdmidma
