// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_history.h"
#include "receiver/frame_receiver.h"
#include "schedule/agenda.h"
#include "sync/window_detector.h"
#include <gnuradio/ofdmidma/link_settings.h>
#include <deque>

// From a radio's stream to what a station hears in one slot.

namespace gr::ofdmidma {

//! Keeps the recent samples by their time, so that an overflow leaves zeros and shifts
//! nothing.
class window_cutter
{
public:
    //! \param kept How many samples back a window may begin.
    window_cutter(int antennas, int kept)
        : d_kept(kept), d_antennas(antennas, sample_history(0))
    {
    }

    void push(double time, const std::vector<const gr_complex*>& antennas, int count);

    bool has_window_at(double time, const frame_format& format) const;
    //! Around the frame that should begin at this time. It has no results yet.
    hearing cut(double time, const frame_format& format) const;

private:
    int64_t d_kept;
    std::vector<sample_history> d_antennas;
    int64_t d_first = 0;
    std::deque<std::pair<int64_t, int64_t>> d_holes;
};

//! Finds and decodes the frame in a window, in any of some formats.
class window_decoder
{
public:
    window_decoder(const link_settings& settings,
                   const std::vector<const frame_format*>& formats,
                   const receiver_options& options);

    //! Equalizes the window, and fills in the results.
    void decode(const frame_format& format, hearing& heard);

private:
    struct chain {
        window_detector detector;
        std::unique_ptr<frame_receiver> receiver;
        uint64_t samples_seen;
    };

    int d_antennas;
    std::vector<float> d_equalizer;
    std::map<const frame_format*, chain> d_chains;
};

} // namespace gr::ofdmidma
