// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/residual_meter.h"

namespace gr::ofdmidma {

//! The CFO and the channel from the preamble, and each block's phase from its pilots.
class one_shot_estimator : public user_estimator
{
public:
    one_shot_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float /*scale*/) override
    {
        d_cfo = estimate.cfo;
    }
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

    double cfo() const override { return d_cfo; }
    const gr_complex* block_phases() const override { return d_phases.data(); }
    const gr_complex* response(int /*block*/) const override { return d_response.data(); }
    const float* residual() const override { return d_residual.residual(); }

protected:
    //! Sets each data block's phase to that of its pilots.
    void follow_pilots(const observation& seen);

    frame_format d_format;
    int d_slot;
    double d_cfo = 0;
    std::vector<gr_complex> d_phases;
    std::vector<gr_complex> d_response;
    residual_meter d_residual;
    std::vector<int> d_pilots;
};

} // namespace gr::ofdmidma
