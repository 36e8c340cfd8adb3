// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/frame_detector.h"

namespace gr::ofdmidma {

//! Finds the frame in each window of a stream that is made of windows of one length.
class window_detector
{
public:
    window_detector(const frame_format& format,
                    int window_samples,
                    const receiver_options& options = {});

    /*!
     * \return One frame for each window that these samples complete: the best in it, or
     *         one in which nobody is present.
     */
    std::vector<detected_frame> push(const std::vector<const gr_complex*>& antennas,
                                     int count);

private:
    detected_frame close_window();

    frame_format d_format;
    int d_window_samples;
    size_t d_antennas;
    frame_detector d_detector;
    int64_t d_window_start = 0;
    int d_filled = 0;
};

} // namespace gr::ofdmidma
