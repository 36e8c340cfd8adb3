// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_estimator.h"
#include "sync/tap_basis.h"

namespace gr::ofdmidma {

//! The base of the estimators for a short OFDMA frame, whose taps change from block to
//! block.
class tap_estimator : public user_estimator
{
public:
    tap_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;

    double cfo() const override { return d_cfo; }
    const gr_complex* block_phases() const override { return d_phases.data(); }
    const gr_complex* response(int block) const override { return d_responses[block]; }
    bool moves() const override { return true; }
    //! Unused, as the training block has told the noise.
    const float* residual() const override { return nullptr; }
    std::optional<float> known_noise() const override { return d_noise; }

protected:
    frame_format d_format;
    tap_basis d_taps;
    double d_cfo = 0;
    float d_power = 0; //!< The mean on a carrier.
    float d_noise = 0;
    std::vector<gr_complex> d_phases;
    grid<gr_complex> d_responses;
};

} // namespace gr::ofdmidma
