// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/packet_decoder.h"
#include "dsp/fft.h"
#include "estimation/user_estimator.h"
#include "frame/comb.h"

namespace gr::ofdmidma {

/*!
 * \brief Cancellation for one user at one antenna.
 *
 * It makes this user's waveform for the others to subtract, and subtracts theirs. Both
 * happen in the time domain, where each user's CFO is a rotation. All grids are those of
 * \p cells, which is the format or that folded().
 */
class antenna_branch
{
public:
    using peers = std::vector<const antenna_branch*>;

    antenna_branch(const frame_format& format,
                   const frame_format& cells,
                   int user,
                   const packet_decoder& decoder);

    //! Begins a frame, or begins it again. There is no waveform until reconstruct().
    void start(channel_state coarse);
    void set_noise(const uneven_noise& noise)
    {
        d_channel.uneven = noise;
        d_channel.apply_uneven_gains();
    }
    void estimate(user_estimator& estimator, const observation& seen);
    const channel_state& channel() const { return d_channel; }

    //! The soft IDFT of Wang and Liew's equation (27), from the decoder's symbols.
    void reconstruct();
    //! Whether that waveform has a part that this user must subtract too: its Doppler
    //! ICI.
    bool has_motion() const { return d_has_motion; }

    //! Subtracts the others' waveforms, equation (7), removes this user's CFO and
    //! transforms.
    void separate(const gr_complex* frame, const peers& others)
    {
        separate(frame, others, d_rotation.matched());
    }

    //! Likewise, but it folds the windows with these weights.
    void separate(const gr_complex* frame, const peers& others, const by_part& weights);
    grid<gr_complex>& spectrum() { return d_spectrum.output(); }
    double removed_cfo() const { return d_removed_cfo; }
    //! Whether estimate() moved the CFO so far that separate() must run again.
    bool cfo_moved() const;

    //! The FFT windows less the others, with no CFO removed.
    const grid<gr_complex>& residual(const gr_complex* frame, const peers& others);
    //! Their spectrum, with nothing subtracted.
    const grid<gr_complex>& transform(const gr_complex* frame);

    const window_rotation& rotation() const { return d_rotation; }

private:
    void subtract(const gr_complex* frame,
                  const peers& others,
                  const window_rotation& removed,
                  const by_part& weights);
    void follow_cfo();

    frame_format d_format;
    frame_format d_cells;
    comb d_comb;
    const packet_decoder& d_decoder;
    channel_state d_channel;
    window_rotation d_rotation;
    double d_removed_cfo = 0;
    batched_fft d_spectrum;
    batched_fft d_waveform; //!< Without the CFO's ramp inside each FFT window.
    //! Likewise through the slopes, and without the time.
    std::optional<batched_fft> d_motion;
    bool d_has_waveform = false;
    bool d_has_motion = false;
    grid<gr_complex> d_ramps;
};

} // namespace gr::ofdmidma
