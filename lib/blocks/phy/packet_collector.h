// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include <gnuradio/ofdmidma/sage_ecm_receiver.h>
#include <atomic>
#include <mutex>

namespace gr::ofdmidma {

/*!
 * \brief Keeps a receiver's packets, good and failed, until a command takes them.
 *
 * Making a short packet's PDU and reading it again takes a third as long as decoding it.
 */
class packet_collector
{
public:
    void add(std::vector<user_result> packets);
    OFDMIDMA_API std::vector<user_result> take();

    //! How many there have been. Users that arrive together make one.
    uint64_t frames() const { return d_frames; }
    //! Stopping the flowgraph ends the wait.
    void wait_for_room() const;

private:
    std::mutex d_mutex;
    std::vector<user_result> d_packets;
    std::atomic<size_t> d_bytes = 0;
    std::atomic<uint64_t> d_frames = 0;
};

//! Call it before the flowgraph starts. The receiver then sends nothing on its ports.
OFDMIDMA_API std::shared_ptr<packet_collector>
collect_packets(sage_ecm_receiver& receiver);

} // namespace gr::ofdmidma
