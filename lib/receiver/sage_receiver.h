// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/burst_finder.h"
#include "receiver/frame_receiver.h"
#include "receiver/user_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief What the SAGE loops share: the frame, the users in it, and who subtracts whom.
 *
 * A subclass's iterate() takes the users in turn (Wang and Liew, III.B).
 */
class sage_receiver : public frame_receiver
{
public:
    std::vector<user_result> decode(const gr_complex* samples,
                                    const detected_frame& frame) final;

    void limit_iterations(int most) final
    {
        d_options.max_iterations = std::min(most, d_most_iterations);
    }

protected:
    struct participant {
        user_receiver* receiver;
        user_estimate first_estimate;
        //! It may not be there, and is reported only if it decodes.
        bool suspected = false;
        bool fades = false;
        int iterations = 0;
        int undecoded_at_start = 0;
        //! The others use its estimates. Until then it is part of their noise.
        bool is_peer = false;
        bool separated = false; //!< No other waveform has changed since separate().
        std::vector<iteration_record> records = {};

        bool acquired() const { return receiver->channel().updates > 0; }
    };

    //! \param cells The format, or that folded().
    sage_receiver(const frame_format& format,
                  const frame_format& cells,
                  const receiver_options& options);

    virtual void iterate() = 0;
    //! Separates a user and estimates once more, from the symbols as they stand.
    virtual void refine(participant& user) = 0;
    //! The noise that is left at an antenna, as this user last saw it.
    virtual float noise_seen(const user_receiver& user, int antenna) const = 0;

    void admit(int user, user_estimate estimate, bool suspected);
    //! Forgets a user's estimates and waveform, and its symbols unless it is decoded.
    void restart(participant& user);
    void separate(participant& user);
    //! Lets the others subtract this user as it stands.
    static void share_waveform(participant& user);
    //! Ends a user's update: gives the others its waveform, if any still needs it.
    void finish_update(participant& user);
    //! Takes this user's measure of the noise for the frame's. finish_update() does so
    //! too.
    void note_noise(const participant& user);

    int undecoded() const;
    user_receiver::peers peers_of(const participant& user) const;

    //! The frame less everyone's waveform, in the FFT windows alone and at the input's
    //! level.
    void write_residual(int absent_user, gr_complex* frame);

    //! The frame, at unit power, for one antenna after the other.
    const gr_complex* samples() const { return d_samples.data(); }

    frame_format d_format;
    frame_format d_cells;
    receiver_options d_options;
    std::vector<participant> d_participants; //!< Strongest first.

private:
    void take_samples(const gr_complex* samples);
    user_result result_of(const participant& user, const detected_frame& frame) const;
    user_diagnostics diagnose(participant& user);
    void record(participant& user);

    int d_most_iterations;
    std::vector<user_receiver> d_receivers;
    aligned_vector<gr_complex> d_samples;
    burst_finder d_bursts;
    std::vector<int> d_erased; //!< The OFDM symbols that a burst has covered.

    // By antenna.
    std::vector<float> d_rms;
    std::vector<float> d_scales;
    std::vector<float> d_noise;
};

} // namespace gr::ofdmidma
