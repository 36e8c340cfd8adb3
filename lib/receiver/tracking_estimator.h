// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/channel_tracker.h"
#include "receiver/phase_tracker.h"

namespace gr::ofdmidma {

//! The estimator of `sage-ecm`: the phases given the channel, then the channel given
//! them.
class tracking_estimator : public user_estimator
{
public:
    tracking_estimator(const frame_format& format, int user)
        : d_phase(format), d_channel(format, user), d_correlations(format.frame_blocks())
    {
    }

    void start(const user_estimate& estimate, float scale) override
    {
        d_phase.start(estimate.cfo);
        d_channel.start(estimate.channel.data(), scale);
    }

    void acquire(const observation& seen) override
    {
        d_channel.acquire(seen, block_phases());
    }

    void update(const observation& seen) override
    {
        d_channel.correlate_blocks(seen, d_correlations.data());
        d_phase.update(d_correlations.data());
        d_channel.update(seen, block_phases());
    }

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
};

} // namespace gr::ofdmidma
