// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::ofdmidma {

//! Tells when iterations have stopped making the symbols more certain.
class progress_watch
{
public:
    //! \param variance The symbols' mean variance after an iteration, summed over the
    //! users.
    void note(float variance)
    {
        d_idle = variance < d_least - least_progress ? 0 : d_idle + 1;
        d_least = d_idle == 0 ? variance : d_least;
    }

    bool stalled() const { return d_idle >= patience; }

private:
    static constexpr int patience = 4;
    static constexpr float least_progress = 0.002F;

    float d_least = INFINITY;
    int d_idle = 0;
};

} // namespace gr::ofdmidma
