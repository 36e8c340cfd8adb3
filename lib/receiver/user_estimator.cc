// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/user_estimator.h"
#include "frame/training.h"

namespace gr::ofdmidma {

std::vector<segment> cut_into_segments(const frame_format& format, int user, int blocks)
{
    const float middle =
        static_cast<float>(format.preamble_blocks() + format.frame_blocks()) / 2;
    std::vector<segment> segments;
    const auto add = [&](int first, int rows) {
        segments.push_back({ first,
                             { rows, format.fft_size() },
                             static_cast<float>(2 * first + rows) / 2 - middle });
    };
    add(training_blocks(format, user).first, training_blocks(format, user).count);
    for (int m = format.preamble_blocks(); m < format.frame_blocks(); m += blocks)
        add(m, std::min(blocks, format.frame_blocks() - m));
    return segments;
}

} // namespace gr::ofdmidma
