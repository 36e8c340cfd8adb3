// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_noise.h"
#include "channel/jakes_fader.h"
#include "dsp/sample_history.h"
#include <gnuradio/ofdmidma/frame_format.h>
#include <gnuradio/ofdmidma/user_link.h>
#include <array>
#include <deque>

namespace gr::ofdmidma {

//! Throws std::invalid_argument unless there are some, not too many, and all are finite.
void require_taps(const std::vector<gr_complex>& taps, int most);

//! The turn of a user's signal at one antenna of a line array, each user at its own
//! angle.
gr_complex arrival_turn(int user, int antenna);

//! Applies a user_link to a stream. Antennas with one seed share all but their fading.
class link_model
{
public:
    link_model(const frame_format& format,
               const user_link& link,
               uint64_t seed,
               int antenna = 0);

    /*!
     * \brief Says that a burst starts this far into the next push().
     *
     * Clock drift starts again from each burst, as it does when a beacon triggers them.
     */
    void mark_burst(int offset) { d_bursts.push_back(d_input.end() + offset); }

    void push(const gr_complex* samples, int count);

    /*!
     * \brief Hands the rest of the stream over to a model of another link.
     *
     * This one is finished by it, and must still give out what it has taken in.
     */
    link_model hand_over(const frame_format& format, const user_link& link);

    //! Ends the input. The link is silent after its last echo.
    void finish();

    //! How many output samples the input so far settles; any number after finish().
    int64_t available() const;

    bool finished() const { return d_output_end != INT64_MAX; }

    //! After finish(), how many output samples are left up to the last echo.
    int64_t remaining() const { return d_output_end - d_output_count; }

    //! The latest that an input sample comes out, not counting drift.
    double latency() const
    {
        return d_link.delay + static_cast<double>(d_link.taps.size());
    }

    void add_to(gr_complex* out, int count);

    //! A tap with its gain and fading, as this output sample sees it.
    gr_complex tap_at(size_t tap, double time) const;

    //! Appends the carrier's phasor at each output sample to \p trace, from now on.
    void trace_carrier(std::vector<gr_complex>* trace) { d_trace = trace; }

private:
    //! The carrier is made in runs that start at multiples of this, however the output is
    //! cut.
    static constexpr int run_samples = 128;
    using run = std::array<gr_complex, run_samples>;

    void advance_carrier();
    const gr_complex* resample(int count);
    double position(int64_t output_index, int64_t burst) const;
    double output_index(int64_t position, int64_t burst) const;

    user_link d_link;
    uint64_t d_seed;
    int d_antenna;
    double d_clock_rate;
    double d_turns_per_sample;
    double d_phase_step; //!< In turns rms a sample.
    gaussian_noise d_random;
    std::vector<fading_tap> d_fading;
    double d_phase = 0;
    run d_ramp;
    run d_carrier;
    run d_resampled;
    std::vector<gr_complex>* d_trace = nullptr;

    sample_history d_raw;
    sample_history d_input;            //!< After the gain and the multipath.
    std::deque<int64_t> d_bursts{ 0 }; //!< The current one, then those to come.
    int64_t d_output_count = 0;
    int64_t d_output_end = INT64_MAX;
};

} // namespace gr::ofdmidma
