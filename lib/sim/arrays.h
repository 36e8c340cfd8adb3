// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "registry/registry.h"
#include "sync/frame_detector.h"
#include <gnuradio/ofdmidma/user_link.h>
#include <functional>
#include <map>

// The channel and the receiver on whole arrays, for the simulator and for NumPy.
// Arrays hold `count` samples for one antenna after the other.

namespace gr::ofdmidma {

OFDMIDMA_API std::vector<gr_complex>
apply_channel(const frame_format& format,
              const std::vector<std::vector<gr_complex>>& bursts,
              const std::vector<user_link>& links,
              double ebn0_db,
              uint64_t seed,
              int antennas);

//! By user. A channel has a value for each FFT bin, or such a row for each OFDM symbol.
using given_estimates = std::map<int, iteration_record>;

//! A frame's samples, and what the preamble says of the users in it.
struct found_frame {
    int64_t first;
    std::vector<gr_complex> samples;
    given_estimates estimates; //!< At the first antenna.
};

//! Throws std::invalid_argument unless a frame from \p start on fits \p count samples.
OFDMIDMA_API void
require_frame_within(const frame_format& format, int64_t count, int64_t start);

//! Decodes the users that have estimates. "full-csi" takes those for true, and any other
//! receiver starts from them.
OFDMIDMA_API std::vector<user_result> receive_from(const frame_format& format,
                                                   const receiver_options& options,
                                                   const gr_complex* frame,
                                                   const given_estimates& estimates);

class stream_receiver;

class OFDMIDMA_API array_receiver
{
public:
    struct heard {
        user_result result;
        int64_t copy_start; //!< The index of the sample that the estimates take for the
                            //!< first.
    };

    array_receiver(const frame_format& format, const receiver_options& options);
    ~array_receiver();

    //! Finds and decodes every frame.
    std::vector<heard> search(const gr_complex* samples, int64_t count);

    //! Decodes all users in the frame that begins at \p start.
    std::vector<heard>
    receive_at(const gr_complex* samples, int64_t count, int64_t start);

    //! The frames that those two would decode, but for any that only cancellation shows.
    std::vector<found_frame>
    find(const gr_complex* samples, int64_t count, std::optional<int64_t> start);

private:
    frame_detector& detector();
    //! Calls \p take after each piece of the samples, and once they have ended.
    void
    scan(const gr_complex* samples, int64_t count, const std::function<void()>& take);
    detected_frame measure_at(const gr_complex* samples, int64_t count, int64_t start);

    frame_format d_format;
    receiver_options d_options;
    std::unique_ptr<frame_receiver> d_receiver;
    std::optional<frame_detector> d_detector;
    std::unique_ptr<stream_receiver> d_stream; //!< Null unless the receiver takes crowds.
};

} // namespace gr::ofdmidma
