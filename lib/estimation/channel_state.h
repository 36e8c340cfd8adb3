// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include "dsp/row_kernels.h"
#include "estimation/user_estimate.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <optional>

namespace gr::ofdmidma {

//! A channel that stands still keeps its response for a segment of this many OFDM
//! symbols.
constexpr int segment_symbols = 16;

//! For a frame under others that cover only parts of it.
struct uneven_noise {
    //! What each OFDM symbol has been multiplied by, to make the noise in all alike.
    std::vector<float> gains;
    //! Whether another device sends on the same pilot carriers.
    bool shares_pilots = false;
    //! Whether the training is too weak to go by, so that square_fit must help.
    bool needs_squares = false;
};

/*!
 * \brief All that is believed of the way from one user to one antenna.
 *
 * Model: with the CFO removed inside each FFT window, bin k of OFDM symbol m holds
 * phases[m] response(m)[k] X[m][k] + noise (Wang and Liew, equation 1). Powers are those
 * of a frame that is scaled to unit power.
 *
 * An estimator takes one of these and returns a better one, and keeps nothing itself.
 */
struct channel_state {
    double cfo = 0; //!< In carrier spacings.
    //! Unit phasors by OFDM symbol, which include the CFO's turn. With `uneven`, they
    //! have the sizes of its gains.
    std::vector<gr_complex> phases;
    //! By FFT bin. There is one row for the frame, one for the preamble and each segment,
    //! or one for each OFDM symbol.
    grid<gr_complex> responses{ 0, 0 };
    //! How far each response moves over its FFT window. It has no rows if the ICI of that
    //! is not worth cancelling.
    grid<gr_complex> slopes{ 0, 0 };
    int preamble_symbols = 0;
    //! The variance on a carrier.
    float noise = 0;
    //! By FFT bin, the power in the data that the model does not explain.
    std::vector<float> residual;

    //! How often it has been estimated. At 0 it is the synchronizer's.
    int updates = 0;
    //! Without a lock, it is worth starting again once there is less interference.
    bool locked = true;
    //! Where the search for the CFO is centred.
    double coarse_cfo = 0;
    //! The mean power on a carrier in the preamble.
    float coarse_power = 0;

    //! Only static_estimator takes this. The CFO must then be known to a line's width.
    std::optional<uneven_noise> uneven;

    //! The parameters of static_estimator.
    struct {
        double drift = 0;                     //!< See clock_drift.
        std::vector<gr_complex> response;     //!< In the middle of the data.
        std::vector<float> training_residual; //!< Like residual.
    } still;

    //! The parameters of fading_estimator.
    struct {
        std::vector<float> powers;     //!< By tap.
        grid<gr_complex> taps{ 0, 0 }; //!< By step and tap.
        int stride = 1;                //!< The OFDM symbols in a step.
        float rate = 0; //!< A tap's rms change in one OFDM symbol, over its size.
        float pilot_noise = 0;
    } fading;

    //! Gives the phases the sizes of the gains, if there are any.
    void apply_uneven_gains();

    int symbols() const { return static_cast<int>(phases.size()); }
    bool moves() const { return responses.rows() == symbols(); }
    bool has_slopes() const { return slopes.rows() > 0; }

    const gr_complex* response(int m) const
    {
        return responses[moves() ? m
                         : responses.rows() == 1 || m < preamble_symbols
                             ? 0
                             : 1 + (m - preamble_symbols) / segment_symbols];
    }

    const gr_complex* middle_response() const
    {
        return response((preamble_symbols + symbols()) / 2);
    }
};

//! A steady oscillator, and one response for the whole frame, which is 0 so far.
channel_state steady_channel(const frame_format& format, double cfo, int bins);

/*!
 * \brief The synchronizer's estimate at one antenna. The response is that during the
 * user's training, so the phases are right only up to a common turn.
 * \param cells The format, or that folded().
 * \param scale What that antenna's samples were multiplied by.
 */
channel_state coarse_channel(const frame_format& format,
                             const frame_format& cells,
                             int user,
                             const user_estimate& estimate,
                             int antenna,
                             float scale);

//! The mean energy on one of the user's data carriers.
float signal_power(const frame_format& format, int user, const channel_state& channel);

//! Calls action(first, span) for each run of OFDM symbols from \p first on, over which
//! the response is held: each one alone if it \p moves, and else each segment.
template <typename Action>
void for_each_run(const frame_format& format, int first, bool moves, Action action)
{
    for (int m = first, rows = 0; m < format.frame_symbols(); m += rows) {
        rows = moves ? 1
               : m < format.preamble_symbols()
                   ? format.preamble_symbols() - m
                   : std::min(segment_symbols, format.frame_symbols() - m);
        action(m, row_span{ rows, format.fft_size() });
    }
}

} // namespace gr::ofdmidma
