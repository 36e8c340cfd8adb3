// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_receiver.h"
#include "receiver/user_result.h"
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

//! The SAGE loop of section III.B: takes the users in turn until all pass their CRC.
class sage_receiver
{
public:
    sage_receiver(const frame_format& format, const receiver_options& options);

    //! One result for each user that is present, in the order of their numbers.
    std::vector<user_result> decode(const gr_complex* samples,
                                    const detected_frame& frame);

private:
    struct participant {
        user_receiver* receiver;
        int visits = 0;
        bool has_waveform = false;
        bool separated = false; //!< No other waveform has changed since separate().
    };

    void iterate();
    void visit(participant& user);
    const user_receiver::peers& peers_of(const participant& user);
    int undecoded() const;
    user_diagnostics diagnose(const participant& user);

    receiver_options d_options;
    int d_fft_size;
    std::vector<user_receiver> d_receivers;
    aligned_vector<gr_complex> d_samples;
    std::vector<participant> d_participants; //!< Strongest first.
    user_receiver::peers d_peers;
    float d_noise = 0;
};

} // namespace gr::ofdmidma
