// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_estimator.h"

namespace gr::ofdmidma {

//! Measures user_estimator::residual() for an estimator that has no use for it itself.
class residual_meter
{
public:
    residual_meter(const frame_format& format, int user);

    void update(const observation& seen, const user_estimator& model);
    const float* residual() const { return d_residual.data(); }

private:
    std::vector<segment> d_segments;
    std::vector<segment> d_blocks;
    float d_data_blocks;
    std::vector<gr_complex> d_correlation;
    std::vector<float> d_symbol_energy;
    std::vector<float> d_received_energy;
    std::vector<float> d_residual;
};

} // namespace gr::ofdmidma
