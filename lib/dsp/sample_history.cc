// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sample_history.h"

namespace gr::ofdmidma {

void sample_history::restart(int64_t first)
{
    d_first = first - d_silence;
    d_end = first;
    std::fill_n(d_samples.begin(), d_silence, 0);
}

gr_complex* sample_history::extend(int count, int64_t oldest_needed)
{
    const auto capacity = static_cast<int64_t>(d_samples.size());
    if (d_end + count - d_first > capacity) {
        // Whole cache lines, so that a sample's alignment depends on its index alone.
        const int64_t stale =
            (std::clamp(oldest_needed, d_first, d_end) - d_first) / 8 * 8;
        std::copy(d_samples.begin() + stale,
                  d_samples.begin() + (d_end - d_first),
                  d_samples.begin());
        d_first += stale;
        // Spare room makes the copy above rare.
        d_samples.resize(std::max(capacity, 3 * (d_end + count - d_first)));
    }
    d_end += count;
    return d_samples.data() + (d_end - count - d_first);
}

} // namespace gr::ofdmidma
