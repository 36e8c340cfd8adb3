// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/canceller.h"
#include "crowd/crowd_member.h"
#include "estimation/static_estimator.h"
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

/*!
 * \brief SAGE's steps for one frame among others that begin elsewhere.
 *
 * They are user_receiver's, in this frame's own FFT windows. The others have been
 * cancelled in the stream as far as they are known, and the rest of them counts as noise.
 * That covers only a part of the frame, so each OFDM symbol is scaled until the noise in
 * all is alike.
 */
class member_decoder
{
public:
    member_decoder(const frame_format& format, const receiver_options& options);

    frame_placer& placer() { return d_placer; }
    //! How far past a frame's start its waveform goes.
    int reach() const { return d_canceller.samples(); }

    //! Iterates while that gets anywhere, and cancels the frame as far as it is then
    //! known.
    void update(residual_stream& stream, crowd_member& member, int most_iterations);

    //! Makes ready for another guess at a frame that should have decoded, if there is one
    //! left.
    bool guess_again(residual_stream& stream, crowd_member& member);

    //! Cancels a decoded frame afresh, with its channel estimated in the stream as it is
    //! now.
    void cancel(residual_stream& stream, crowd_member& member);

    //! Puts the frame's waveform back into the stream, and forgets its estimates.
    void reset(residual_stream& stream, crowd_member& member);
    //! Takes back its receiver, and leaves the stream as it is.
    void release(crowd_member& member);

private:
    void begin(const residual_stream& stream, crowd_member& member);
    std::vector<float> symbol_weights(const residual_stream& stream,
                                      const crowd_member& member) const;
    bool moves_start(const residual_stream& stream, crowd_member& member);
    void restore(residual_stream& stream, crowd_member& member);
    void separate(const residual_stream& stream,
                  crowd_member& member,
                  const std::vector<float>& weights);
    void estimate(crowd_member& member);
    void subtract(residual_stream& stream,
                  crowd_member& member,
                  const std::vector<float>& weights);
    void diagnose(crowd_member& member) const;

    frame_format d_format;
    receiver_options d_options;
    frame_placer d_placer;
    canceller d_canceller;
    // By user. Receivers take long to make, so they are used again.
    std::deque<static_estimator> d_estimators;
    std::vector<std::vector<std::unique_ptr<user_receiver>>> d_spare_receivers;
    aligned_vector<gr_complex> d_scaled;
};

} // namespace gr::ofdmidma
