// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <cstdint>

namespace gr::ofdmidma {

//! The recent part of a stream, addressed by each sample's index in the whole stream.
class sample_history
{
public:
    //! \param silence How many zeros come before sample 0.
    explicit sample_history(int silence) : d_silence(silence), d_samples(silence) {}

    //! Forgets the stream, and counts on from \p first.
    void restart(int64_t first = 0);

    //! One past the newest sample.
    int64_t end() const { return d_end; }

    //! Valid until the next extend().
    const gr_complex* at(int64_t index) const
    {
        return d_samples.data() + (index - d_first);
    }

    gr_complex* at(int64_t index) { return d_samples.data() + (index - d_first); }

    //! Makes room for more samples and says where to write them.
    gr_complex* extend(int count, int64_t oldest_needed);

private:
    int d_silence;
    int64_t d_first = -d_silence;
    int64_t d_end = 0;
    aligned_vector<gr_complex> d_samples;
};

} // namespace gr::ofdmidma
