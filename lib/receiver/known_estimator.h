// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/residual_meter.h"

namespace gr::ofdmidma {

//! One user's true parameters, in the terms of user_estimator.
struct user_truth {
    double cfo = 0;
    std::vector<gr_complex> block_phases;
    //! By block and FFT bin, or one row for all blocks.
    grid<gr_complex> responses{ 0, 0 };
    //! How far each response moves from the start of its FFT window to the end, if it
    //! fades.
    grid<gr_complex> slopes{ 0, 0 };
    float noise = 0;
    //! The symbols sent, for a bound that knows the data too.
    std::optional<symbol_grid> symbols = {};

    const gr_complex* response(int block) const
    {
        return responses[responses.rows() > 1 ? block : 0];
    }
};

//! The estimator of the bounds, which is told the answer.
class known_estimator : public user_estimator
{
public:
    known_estimator(const frame_format& format, int user) : d_residual(format, user) {}

    void start(const user_estimate& estimate, float scale) override;
    void acquire(const observation& /*seen*/) override {}
    void update(const observation& seen) override { d_residual.update(seen, *this); }

    double cfo() const override { return d_truth.cfo; }
    const gr_complex* block_phases() const override
    {
        return d_truth.block_phases.data();
    }
    const gr_complex* response(int block) const override
    {
        return d_truth.response(block);
    }
    bool moves() const override { return d_truth.responses.rows() > 1; }
    const gr_complex* slope(int block) const override
    {
        return d_truth.slopes.rows() > 0 ? d_truth.slopes[block] : nullptr;
    }
    const float* residual() const override { return d_residual.residual(); }
    std::optional<float> known_noise() const override { return d_truth.noise; }

private:
    user_truth d_truth;
    residual_meter d_residual;
};

} // namespace gr::ofdmidma
