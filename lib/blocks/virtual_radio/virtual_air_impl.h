// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/radio_clock.h"
#include "radio/lockstep_radios.h"
#include <gnuradio/ofdmidma/virtual_radio.h>
#include <atomic>
#include <chrono>

namespace gr::ofdmidma {

//! Queues a `freq` command at a virtual source or sink.
void post_tune(gr::block& block, double freq);

//! The radios behind a lock, with UHD's commands and the barrier that moves its time on.
class virtual_air::impl
{
public:
    struct burst {
        std::optional<radio_time> time;
        std::vector<gr_complex> samples;
    };

    //! What a source needs to deliver one step.
    struct step {
        lockstep_radios::reception heard;
        radio_time time{};
        double rate = 0;
        double freq = 0;
        bool wants_tags = false;
    };

    impl(const link_settings& settings, double ebn0_db, uint64_t seed, bool real_time);

    int add_radio(const radio_traits& traits);
    void add_source(int radio, const block_sptr& source, double freq);
    void add_sink(int radio, const block_sptr& sink, double freq);
    block_sptr sink(int radio);
    radio_traits traits(int radio);
    void set_traits(int radio, const radio_traits& traits);
    void set_ebn0_db(double ebn0_db);
    void set_real_time(bool real_time) { d_real_time = real_time; }

    //! Time waits for a source that is new or streaming, and not for one that has
    //! stopped.
    void set_streaming(int radio, bool streaming);

    //! Waits for the other hosts, then gives the next step. False once the air is closed.
    bool next_step(int radio, step& next);

    void submit(int radio, burst sent);
    void count(int radio, const char* counter, uint64_t events);

    counter_map counters(int radio);
    double sample_rate() const { return d_radios.sample_rate(); }
    double time();
    void close();

private:
    struct host {
        std::weak_ptr<gr::block> source;
        std::weak_ptr<gr::block> sink;
        bool awaited = false;
        bool arrived = false;
        bool wants_tags = false;
        std::vector<burst> outbox;
        tune_request last_tune[2] = {};
    };

    void advance_if_all_arrived();
    void serve(int radio);
    void obey(int radio, const pmt::pmt_t& command, radio_direction direction);
    radio_time origin(int radio) const;

    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_advanced;
    link_settings d_settings;
    lockstep_radios d_radios;
    std::deque<host> d_hosts;
    bool d_closed = false;
    std::atomic<bool> d_real_time;
    std::chrono::steady_clock::time_point d_next_due;
};

} // namespace gr::ofdmidma
