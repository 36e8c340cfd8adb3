// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/agenda.h"
#include "schedule/link_layout.h"
#include "schedule/selective_repeat.h"

namespace gr::ofdmidma {

//! What the two ends of a scheduled link share. Times are in samples of the radio's
//! clock.
class station
{
public:
    struct delivery {
        int user;
        datagram content;
    };

    explicit station(const link_settings& settings) : d_layout(settings) {}
    virtual ~station() = default;
    // The agenda's entries point to it.
    station(const station&) = delete;
    station& operator=(const station&) = delete;

    //! Call it first, and again after the radio's clock has been set back.
    virtual void start(double now) = 0;
    //! Call it every few milliseconds, before the agenda is carried out.
    virtual void advance(double now) { d_now = now; }

    //! Throws std::invalid_argument with the cause if the datagram cannot be taken. An IP
    //! packet needs no \p user, and is counted and dropped instead.
    virtual void send(int user, datagram next) = 0;

    virtual counter_map counters() const { return d_counters; }

    const link_layout& layout() const { return d_layout; }
    //! How long before its time a burst is made and handed to the radio.
    double notice() const { return 1.5 * d_layout.margin; }

    agenda plans;
    std::vector<delivery> delivered;

protected:
    double seconds() const { return d_now / d_layout.sample_rate; }

    void enqueue(repeat_sender& sender, datagram next)
    {
        next.queued_at = seconds();
        d_counters["ip_dropped"] += sender.queue().push(std::move(next));
    }

    const link_layout d_layout;
    double d_now = 0;
    counter_map d_counters{
        { "beacons", 0 }, { "malformed", 0 }, { "ip_dropped", 0 }, { "ip_refused", 0 }
    };
};

} // namespace gr::ofdmidma
