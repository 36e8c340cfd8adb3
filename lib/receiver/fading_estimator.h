// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "receiver/residual_meter.h"
#include "receiver/tap_smoother.h"

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a channel that moves within the frame.
 *
 * It starts from the pilots and whatever the decoder knows, and goes on with its own soft
 * decisions, which it makes jointly with the strongest rival's.
 */
class fading_estimator : public user_estimator
{
public:
    fading_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

    double cfo() const override { return d_cfo; }
    const gr_complex* block_phases() const override { return d_phases.data(); }
    const gr_complex* response(int block) const override { return d_responses[block]; }
    bool moves() const override { return true; }
    const gr_complex* slope(int block) const override;
    const float* residual() const override { return d_residual.residual(); }

private:
    void fit_few_taps(const std::vector<gr_complex>& response, float scale);
    float rate_of_pilots(const observation& seen);
    void start_taps();
    void start_from_code(const observation& seen);
    void sweep(const observation& seen);
    void correct_taps(int block, float information);
    float score(const observation& seen, int block);
    void write_response(int block);
    void smooth();
    void learn();
    int place_of(int tap) const;

    frame_format d_format;
    int d_user;
    std::vector<int> d_data_bins;
    double d_cfo = 0;
    int d_updates = 0;
    float d_rate = 0;
    float d_pilot_noise = 0;
    std::vector<gr_complex> d_phases;
    std::vector<float> d_powers; //!< By tap.
    std::vector<float> d_noise;  //!< By FFT bin.
    std::vector<tap_smoother> d_taps;
    grid<gr_complex> d_gains; //!< By block and tap.
    grid<gr_complex> d_responses;
    grid<gr_complex> d_slopes;
    batched_fft d_to_carriers;
    batched_fft d_to_taps;
    residual_meter d_residual;
};

} // namespace gr::ofdmidma
