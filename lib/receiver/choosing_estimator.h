// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/fading_estimator.h"
#include "receiver/tracking_estimator.h"

namespace gr::ofdmidma {

//! The estimator for a still channel, or that for a moving one if user_estimate::moves.
class choosing_estimator : public user_estimator
{
public:
    choosing_estimator(const frame_format& format, int user)
        : d_format(format), d_user(user), d_still(format, user)
    {
    }

    void start(const user_estimate& estimate, float scale) override
    {
        d_chosen = &d_still;
        if (estimate.moves)
            d_chosen = d_fading ? &*d_fading : &d_fading.emplace(d_format, d_user);
        d_chosen->start(estimate, scale);
    }

    void acquire(const observation& seen) override { d_chosen->acquire(seen); }
    void update(const observation& seen) override { d_chosen->update(seen); }
    bool locked() const override { return d_chosen->locked(); }
    double cfo() const override { return d_chosen->cfo(); }
    const gr_complex* block_phases() const override { return d_chosen->block_phases(); }
    const gr_complex* response(int block) const override
    {
        return d_chosen->response(block);
    }
    bool moves() const override { return d_chosen->moves(); }
    const gr_complex* slope(int block) const override { return d_chosen->slope(block); }
    const float* residual() const override { return d_chosen->residual(); }

private:
    frame_format d_format;
    int d_user;
    tracking_estimator d_still;
    std::optional<fading_estimator> d_fading;
    user_estimator* d_chosen = &d_still;
};

} // namespace gr::ofdmidma
