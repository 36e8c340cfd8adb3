// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/channel_tracker.h"
#include "receiver/phase_tracker.h"

namespace gr::ofdmidma {

//! The estimator of `sage-ecm` for a channel that stands still: the phases, then the
//! channel.
class tracking_estimator : public user_estimator
{
public:
    tracking_estimator(const frame_format& format, int user)
        : d_phase(format), d_channel(format, user), d_correlations(format.frame_blocks())
    {
    }

    void start(const user_estimate& estimate, float scale) override;
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;
    bool locked() const override { return d_locked; }

    double cfo() const override { return d_phase.cfo(); }
    const gr_complex* block_phases() const override { return d_phase.block_phases(); }
    const gr_complex* response(int block) const override
    {
        return d_channel.response(block);
    }
    const float* residual() const override { return d_channel.residual(); }

private:
    phase_tracker d_phase;
    channel_tracker d_channel;
    std::vector<gr_complex> d_correlations;
    bool d_locked = false;
};

} // namespace gr::ofdmidma
