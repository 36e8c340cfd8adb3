// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/registers.h"
#include "lab/tick_clock.h"
#include "lab/vita.h"
#include "radio/air.h"
#include <gnuradio/ofdmidma/counters.h>

namespace gr::ofdmidma {

//! Puts an N210's packets on the air at their time, and reports to the host on each
//! burst. It behaves as vita_tx_deframer.v and vita_tx_control.v in UHD 4.3 do.
class tx_stream
{
public:
    tx_stream(air& medium,
              int radio,
              const register_file& registers,
              const tick_clock& clock,
              counter_map& counters);

    void take(const udp_words& words, double now, std::vector<udp_words>& out);
    void clear();

    //! Adds the reports that are due. Returns whether it sent anything since the last
    //! call.
    bool advance(double now, std::vector<udp_words>& out);

private:
    enum class event : uint32_t {
        flow_control = 0,
        burst_sent = 1,
        underflow = 2,
        sequence_error = 4,
        late = 8,
        sequence_error_in_burst = 32,
    };
    //! A packet in the radio's buffer.
    struct waiting_packet {
        double start;
        double end;
        uint32_t sequence;
        bool ends_burst;
    };

    bool begin_burst(const vita_packet& packet, double now);
    void abandon_burst(event cause, double now, std::vector<udp_words>& out);
    void report(event what, double now, std::vector<udp_words>& out);

    air& d_air;
    int d_radio;
    const register_file& d_registers;
    const tick_clock& d_clock;
    counter_map& d_counters;

    std::deque<waiting_packet> d_waiting;
    bool d_in_burst = false;
    bool d_discarding = false; //!< The rest of a burst that went wrong.
    double d_busy_until = 0;
    uint32_t d_last_taken = UINT32_MAX; //!< Sequence numbers, like the next two.
    uint32_t d_last_freed = UINT32_MAX;
    uint32_t d_last_reported = UINT32_MAX;
    double d_reported_at = 0;
    uint32_t d_report_count = 0;
};

} // namespace gr::ofdmidma
