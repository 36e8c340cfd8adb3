// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"
#include "frame/training.h"

namespace gr::ofdmidma {

constexpr int max_antennas = 4;

inline int checked_antennas(int antennas)
{
    require_within("the number of antennas", antennas, 1, max_antennas);
    return antennas;
}

inline int checked_antennas(const frame_format& format, int antennas)
{
    require(checked_antennas(antennas) == 1 || has_slots(format),
            "profile {} is received on one antenna, not on {}",
            format.name(),
            antennas);
    return antennas;
}

} // namespace gr::ofdmidma
