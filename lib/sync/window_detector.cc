// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/window_detector.h"
#include "dsp/require.h"

namespace gr::ofdmidma {

window_detector::window_detector(const frame_format& format,
                                 int window_samples,
                                 const receiver_options& options)
    : d_format(format),
      d_window_samples(window_samples),
      d_antennas(options.antennas),
      d_detector(format, options)
{
    require_within("window_samples", window_samples, format.frame_samples(), 1 << 22);
}

std::vector<detected_frame>
window_detector::push(const std::vector<const gr_complex*>& antennas, int count)
{
    std::vector<detected_frame> frames;
    for (int done = 0; done < count;) {
        const int taken = std::min(count - done, d_window_samples - d_filled);
        for (size_t a = 0; a < d_antennas; a++)
            d_detector.push(antennas[a] + done, taken, static_cast<int>(a));
        done += taken;
        d_filled += taken;
        if (d_filled == d_window_samples)
            frames.push_back(close_window());
    }
    return frames;
}

detected_frame window_detector::close_window()
{
    detected_frame best;
    best.sample = d_window_start;
    best.users.resize(d_format.users());
    d_detector.finish();
    while (std::optional<detected_frame> frame = d_detector.next())
        if (frame->evidence > best.evidence)
            best = std::move(*frame);
    best.samples.resize(d_antennas * d_format.frame_samples());

    d_window_start += d_window_samples;
    d_detector.restart(d_window_start);
    d_filled = 0;
    return best;
}

} // namespace gr::ofdmidma
