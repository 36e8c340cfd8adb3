// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/burst_finder.h"
#include "receiver/frame_receiver.h"
#include "receiver/user_receiver.h"

namespace gr::ofdmidma {

//! The SAGE loop of section III.B: takes the users in turn until all pass their CRC.
class sage_receiver : public frame_receiver
{
public:
    sage_receiver(const frame_format& format,
                  const receiver_options& options,
                  const recipe& parts);

    std::vector<user_result> decode(const gr_complex* samples,
                                    const detected_frame& frame) override;
    void limit_iterations(int most) override
    {
        d_options.max_iterations = std::min(most, d_most_iterations);
    }

protected:
    struct participant {
        user_receiver* receiver;
        user_estimate first_estimate;
        //! It may not be there, and is reported only if it decodes.
        bool suspected = false;
        int visits = 0;
        int undecoded_at_start = 0;
        bool acquired = false;
        bool is_peer = false;
        bool separated = false; //!< No other waveform has changed since separate().
        std::vector<visit_record> records = {};
    };

    //! What each user starts from. \param scale What samples() were multiplied by.
    virtual std::vector<user_estimate> first_estimates(const detected_frame& frame,
                                                       float scale);
    virtual void iterate();
    //! Estimates once more, from the symbols as they stand.
    virtual void refine(participant& user);

    void admit(int user, user_estimate estimate, bool suspected);
    //! Forgets all that was learned of a user, and its waveform.
    void restart(participant& user);
    //! Likewise, but keeps a packet that is decoded.
    void restart_estimates(participant& user);
    void acquire(participant& user);
    void visit(participant& user);
    void separate(participant& user);
    //! Lets the others subtract this user as it stands.
    static void share_waveform(participant& user);
    //! Ends a visit: gives the others this user's waveform, if any still needs it.
    void leave(participant& user);
    //! Takes this user's measure of the noise for the frame's. leave() does so too.
    void note_noise(const participant& user);
    int undecoded() const;
    std::vector<user_receiver*> receivers_in_use() const;
    const user_receiver::peers& peers_of(const participant& user);

    //! The frame less everyone's waveform, in the FFT windows alone and at the input's
    //! level.
    void write_residual(int absent_user, gr_complex* frame);

    //! The frame, at unit power, for one antenna after the other.
    const gr_complex* samples() const { return d_samples.data(); }

    frame_format d_format;
    receiver_options d_options;
    std::vector<participant> d_participants; //!< Strongest first.

private:
    void forget_waveform(participant& user);
    void take_samples(const gr_complex* samples);
    user_diagnostics diagnose(participant& user);

    int d_most_iterations;
    std::vector<user_receiver> d_receivers;
    aligned_vector<gr_complex> d_samples;
    user_receiver::peers d_peers;
    burst_finder d_bursts;
    std::vector<int> d_drowned;
    // By antenna.
    std::vector<float> d_rms;
    std::vector<float> d_scales;
    std::vector<float> d_noise;
};

} // namespace gr::ofdmidma
