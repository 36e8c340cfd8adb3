// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>
#include <gnuradio/sync_block.h>

// The two ends of the flowgraph that `ofdmidma bench` measures. Python blocks would cost
// more than the receiver does.

namespace gr::ofdmidma {

//! Repeats samples for ever, like a radio if it has a rate, else as fast as they are
//! taken.
class OFDMIDMA_API looping_source : virtual public gr::sync_block
{
public:
    static std::shared_ptr<looping_source> make(std::vector<gr_complex> samples,
                                                double rate);

    //! At a rate: how long ago a sample was due, in seconds.
    virtual double age_of(uint64_t sample) const = 0;
};

//! Takes packets on the port `packets`, and notes how long after its frame's end each
//! came.
class OFDMIDMA_API latency_sink : virtual public gr::block
{
public:
    static std::shared_ptr<latency_sink> make(std::shared_ptr<looping_source> source,
                                              const frame_format& format);

    //! Gives the latencies so far, and forgets them.
    virtual std::vector<double> take() = 0;
};

//! Runs only the FFTs that no receiver can do without: one each way for each user in each
//! frame.
OFDMIDMA_API void run_transforms(const frame_format& format, int frames);

} // namespace gr::ofdmidma
