// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/link/radio_port.h"
#include "blocks/phy/ordered_pool.h"
#include "link/burst_shaper.h"
#include "link/silence_watch.h"
#include "schedule/station.h"
#include "schedule/windows.h"

namespace gr::ofdmidma {

//! Tunes, sends and listens as a station's agenda says. Windows are decoded on other
//! threads, so that no burst waits for a decode.
class agenda_runner
{
public:
    agenda_runner(const link_settings& settings,
                  const receiver_options& options,
                  station& served,
                  radio_port& radio,
                  shared_counters& counters);

    void tell_of_hearings(silence_watch& watch) { d_watch = &watch; }

    void push(double time, const std::vector<const gr_complex*>& antennas, int count)
    {
        d_cutter.push(time, antennas, count);
    }

    //! Does what is due, up to the first burst. Call it again once that has left the
    //! radio_port.
    void run(double now);

    //! Gives the station what has been decoded, and returns whether there was any.
    //! \param may_wait Whether to wait a moment for a decode that is under way.
    bool take_hearings(bool may_wait);
    bool is_decoding() const { return d_undecoded > 0; }

private:
    struct window_job {
        agenda::listening listening;
        hearing heard;
    };
    using job_pointer = std::shared_ptr<window_job>;

    void listen();
    void send(double now);

    station& d_station;
    radio_port& d_radio;
    shared_counters& d_counters;
    silence_watch* d_watch = nullptr;
    window_cutter d_cutter;
    std::map<std::pair<const frame_format*, int>, burst_shaper> d_shapers;
    std::deque<window_decoder> d_decoders; //!< By thread.
    int d_undecoded = 0;
    std::mutex d_mutex;
    std::condition_variable d_decoded;
    std::vector<job_pointer> d_done;
    ordered_pool<job_pointer, job_pointer> d_pool;
};

} // namespace gr::ofdmidma
