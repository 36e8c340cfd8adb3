// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/residual_stream.h"
#include "dsp/fft.h"
#include "estimation/channel_state.h"
#include "frame/synthesizer.h"

namespace gr::ofdmidma {

/*!
 * \brief Makes a frame's waveform as it was received, so that it can be taken out of the
 * stream.
 *
 * Model: the transmitted samples pass the clock's drift and a filter of 32 taps, and are
 * then turned by the oscillator. The drift and the phases are the estimator's, and the
 * taps are fitted by weighted least squares. Other frames have their FFT windows
 * elsewhere, so this must also hold between OFDM symbols and outside the band, of which a
 * response by carrier says nothing.
 *
 * The channel must stand still. What is left is about 30 dB below the frame, or 25 dB
 * below whatever else was in the stream.
 */
class canceller
{
public:
    explicit canceller(const frame_format& format);

    //! The waveform begins so many samples before the frame's copy, and has so many.
    static constexpr int lead = 16;
    int samples() const;

    /*!
     * \param symbols Exact ones, or their means.
     * \param weights By OFDM symbol, for the fit.
     * \return The waveform for one antenna after the other.
     */
    std::vector<gr_complex> fit(const residual_stream& stream,
                                int64_t start,
                                const symbol_grid& symbols,
                                const channel_state& channel,
                                const std::vector<float>& weights);

private:
    void transform_sent(const symbol_grid& symbols, double drift);
    void follow_oscillator(const channel_state& channel);
    void fit_filter(const gr_complex* received, const std::vector<float>& weights);
    void filter(gr_complex* out);

    frame_format d_format;
    synthesizer d_synthesizer;
    // The filter works by overlap and save. These two are by block and bin.
    batched_fft d_sent;
    batched_fft d_received;
    batched_fft d_filtered;
    batched_fft d_to_lags;
    batched_fft d_response;
    std::vector<gr_complex> d_waveform; //!< As sent, with zeros on both sides.
    std::vector<gr_complex> d_oscillator;
};

} // namespace gr::ofdmidma
