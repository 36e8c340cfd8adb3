// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <algorithm>
#include <vector>

namespace gr::ofdmidma {

//! Lets a burst that is longer than the scheduler's buffer leave in pieces.
class burst_output
{
public:
    //! \param zeros How many follow the samples.
    void start(std::vector<gr_complex> samples, size_t zeros = 0)
    {
        d_samples = std::move(samples);
        d_position = 0;
        d_length = d_samples.size() + zeros;
    }

    size_t length() const { return d_length; }
    bool busy() const { return d_position < d_length; }

    //! Returns how many samples it wrote.
    int write(void* buffer, int room)
    {
        auto* const out = static_cast<gr_complex*>(buffer);
        const size_t count = std::min<size_t>(room, d_length - d_position);
        const size_t first = std::min(d_position, d_samples.size());
        const size_t copied = std::min(count, d_samples.size() - first);
        std::fill_n(
            std::copy_n(d_samples.data() + first, copied, out), count - copied, 0);
        d_position += count;
        return static_cast<int>(count);
    }

private:
    std::vector<gr_complex> d_samples;
    size_t d_position = 0;
    size_t d_length = 0;
};

} // namespace gr::ofdmidma
