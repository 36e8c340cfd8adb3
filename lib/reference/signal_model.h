// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "estimation/channel_state.h"
#include "frame/symbol_grid.h"
#include <optional>

namespace gr::ofdmidma {

//! One user's share of a frame, by OFDM symbol, with a CFO removed inside each FFT
//! window.
struct user_signal {
    const grid<gr_complex>& samples;
    const grid<gr_complex>& spectrum;
    double removed_cfo;
};

/*!
 * \brief A frame at one antenna, as a sum of the users' waveforms and noise.
 *
 * Equation numbers are Wang and Liew's. The signal of user u in OFDM symbol m is exp(j
 * theta) Gamma(cfo) F^H D(X) H, their (4). A channel with slopes adds its ICI to that.
 */
class signal_model
{
public:
    explicit signal_model(const frame_format& format);

    //! Takes a frame at unit power, in which no user's waveform is known yet.
    void load(const gr_complex* frame);
    const gr_complex* samples() const { return d_frame.data(); }
    //! Of the frame as it was given.
    float rms() const { return d_rms; }

    //! Equation (9).
    void reconstruct(int user, const channel_state& channel, const symbol_grid& symbols);
    void forget(int user);

    //! Equation (7), then the FFTs. The user's own ICI is subtracted too. Valid until the
    //! next call.
    user_signal separate(int user, double cfo);
    //! Likewise with nothing subtracted.
    user_signal transform(double cfo) { return separate(everyone, cfo); }

    /*!
     * \brief A Newton step on the CFO: equation (30), and (24) of Pun, Morelli and Kuo.
     *
     * Time counts from the middle of each FFT window, which has the same fixed point. The
     * step is at most 0.05 carrier spacings, and is skipped away from a maximum.
     */
    double next_cfo(const user_signal& seen,
                    const channel_state& channel,
                    const symbol_grid& symbols);

private:
    static constexpr int everyone = -1;

    //! F^H D(X) H, or with the slopes for H. It lacks the CFO's ramp and the FFT's scale.
    const grid<gr_complex>& soft_idft(const channel_state& channel,
                                      const symbol_grid& symbols,
                                      bool of_slopes = false);

    struct waveform {
        double cfo = 0;
        // These two are as soft_idft() gives them, and have no rows while they are not
        // known.
        grid<gr_complex> steady{ 0, 0 };
        grid<gr_complex> motion{ 0, 0 };
    };

    frame_format d_format;
    aligned_vector<gr_complex> d_frame;
    float d_rms = 0;
    std::vector<waveform> d_waveforms; //!< By user.
    batched_fft d_forward;
    //! The user and the CFO whose signal that holds, which saves making it again.
    std::optional<std::pair<int, double>> d_separated;
    batched_fft d_inverse;
};

} // namespace gr::ofdmidma
