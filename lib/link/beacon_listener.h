// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/beacon.h"
#include "link/link_timing.h"
#include "link/silence_watch.h"
#include "registry/registry.h"
#include "sync/frame_detector.h"

namespace gr::ofdmidma {

struct heard_beacon {
    std::vector<uint8_t> payload;
    double arrival; //!< Of its first path, in samples of the radio's clock.
    double cfo;
    double snr_db;
};

//! Finds and decodes beacons of the settings' version. After each it rests until the next
//! is nearly due.
class beacon_listener
{
public:
    explicit beacon_listener(const link_settings& settings);

    //! \param time Of the first sample. A jump gives up the beacon that spans it.
    std::vector<heard_beacon> listen(double time, const gr_complex* samples, int count);

    //! It knows why no beacon comes, once it is told that time passes.
    silence_watch& watch() { return d_watch; }

private:
    bool is_wanted(const user_result& result);
    void push(const gr_complex* samples, int count);

    link_timing d_timing;
    uint8_t d_version;
    std::vector<float> d_equalizer;
    silence_watch d_watch;
    frame_detector d_detector;
    std::unique_ptr<frame_receiver> d_receiver;
    sample_history d_raw;
    std::vector<gr_complex> d_equalized;
    double d_origin = 0; //!< The time of the detector's sample 0.
    double d_next_time = NAN;
    double d_last_arrival = -INFINITY;
};

} // namespace gr::ofdmidma
