// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "receiver/demapper.h"
#include "receiver/noise_profile.h"
#include "receiver/recipe.h"

namespace gr::ofdmidma {

//! One user at one antenna: its share of the samples, its estimates and its waveform.
class antenna_branch
{
public:
    using peers = std::vector<const antenna_branch*>;

    antenna_branch(const frame_format& format,
                   int user,
                   const recipe& parts,
                   const packet_decoder& decoder);

    //! \param scale What the frame's samples were multiplied by.
    void start(const user_estimate& estimate, float scale);
    //! See observation::leader.
    void follow(const antenna_branch& lead)
    {
        d_leader = &lead == this ? nullptr : lead.d_estimator.get();
    }

    //! Subtracts the others' waveforms, equation (7), and removes this user's CFO.
    void separate(const gr_complex* frame, const peers& others)
    {
        separate(frame, others, d_rotation.matched());
    }
    //! Likewise, but it folds the windows with these weights.
    void separate(const gr_complex* frame, const peers& others, const by_part& weights);

    //! The FFT windows less the others, with no CFO removed.
    const grid<gr_complex>& residual(const gr_complex* frame, const peers& others);

    //! Transforms the frame as it is, for a method that parts the users in spectrum()
    //! itself.
    void transform(const gr_complex* frame);
    grid<gr_complex>& spectrum() { return d_spectrum.output(); }

    //! Estimates from the preamble and the pilots, before any estimate().
    void acquire();

    //! The M-step: CFO, block phases and channel, from the symbols as they stand.
    void estimate();

    //! Whether estimate() moved the CFO so far that separate() must run again.
    bool cfo_moved() const;

    void measure_noise(const peers& others);
    //! In place of that. \param precision Of each cell, for the estimator; or null.
    void assume_noise(float noise, const grid<float>* precision = nullptr);
    //! Takes all that is not this user for white noise: equation (23).
    void pool_noise();

    //! What the demapper needs for a run of blocks. \param room For the interferers.
    demapper_input
    demapper_view(const segment& run, const peers& doubtful, interferer* room) const;
    //! Tells a moving channel's estimator of the users that are in doubt, the most first.
    void meet(const peers& doubtful);
    //! The runs of blocks over which its response and the others' stand still.
    const std::vector<segment>& segments(const peers& others) const;

    //! The soft IDFT, equation (27): the waveform that the others subtract. Until then
    //! they subtract nothing.
    void reconstruct();

    //! Whether that waveform has a part that this user must subtract too: its own Doppler
    //! ICI.
    bool has_motion() const { return d_has_motion; }

    const user_estimator& estimator() const { return *d_estimator; }
    //! The mean energy on a data carrier.
    float signal_power() const;
    float noise_power() const { return d_noise.mean(); }

    const window_rotation& rotation() const { return d_rotation; }
    //! By FFT bin, in the middle of the data.
    std::vector<gr_complex> channel() const;
    //! What an uncorrected CFO leaves of the response.
    float coupling() const;
    //! Some of the data symbols of the last separate(), divided by this user's gain.
    std::vector<gr_complex> constellation() const;

    observation seen()
    {
        return { d_spectrum.input(),
                 d_spectrum.output(),
                 d_revision,
                 d_decoder.symbols(),
                 d_decoder.doubt(),
                 d_removed_cfo,
                 !d_decoder.erased().empty(),
                 d_cell_precision,
                 d_rivals,
                 d_leader };
    }

private:
    void subtract(const gr_complex* frame,
                  const peers& others,
                  const window_rotation& removed,
                  const by_part& weights);
    void follow_cfo();
    double corrected_cfo() const { return d_rotation.cfo(); }
    const gr_complex* response() const;
    void add_leakage(double cfo, std::vector<float>& noise) const;
    user_gain gain_from(int block) const;
    float coupling_with(const antenna_branch& other) const;

    frame_format d_format;
    frame_format d_cells;
    comb d_comb;
    std::vector<int> d_data_bins;
    aligned_vector<float> d_is_data_part; //!< For each bin's real and imaginary part.
    recipe d_recipe;
    std::vector<segment> d_segments;
    std::vector<segment> d_blocks; //!< Segments of one block, for a channel that moves.
    std::unique_ptr<user_estimator> d_estimator;
    noise_profile d_noise;
    const grid<float>* d_cell_precision = nullptr;
    const packet_decoder& d_decoder;

    std::vector<rival> d_rivals;
    const user_estimator* d_leader = nullptr;
    window_rotation d_rotation;
    double d_removed_cfo = 0;
    batched_fft d_spectrum;
    uint64_t d_revision = 0;
    batched_fft d_waveform; //!< Without the CFO's ramp inside each block.
    std::optional<batched_fft>
        d_motion; //!< Likewise through the slopes, and without the time.
    bool d_has_waveform = false;
    bool d_has_motion = false;
    grid<gr_complex> d_ramps;
    std::vector<float> d_doubtful;
    std::vector<float> d_leaked;
};

} // namespace gr::ofdmidma
