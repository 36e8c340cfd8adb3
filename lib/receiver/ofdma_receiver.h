// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/ofdma_demapper.h"
#include "estimation/ramp_estimator.h"
#include "receiver/sage_receiver.h"
#include <deque>

namespace gr::ofdmidma {

//! `sage-ecm` for a short uncoded OFDMA frame: a linear start, then soft cancellation
//! until no decision changes.
class ofdma_receiver : public sage_receiver
{
public:
    ofdma_receiver(const frame_format& format, const receiver_options& options);

private:
    void iterate() override;
    void refine(participant& user) override;
    float noise_seen(const user_receiver& user, int antenna) const override;

    bool has_combs() const { return d_cells.fft_size() < d_format.fft_size(); }
    bool starts_linearly() const;
    void start_linearly();
    std::vector<float> null_other_combs();
    void solve_all_carriers();
    void cancel_in_turn();
    void measure(participant& user, float floor, const user_receiver::peers& others);
    void estimate(participant& user);
    void decide(participant& user);

    // By user.
    std::deque<ramp_estimator> d_estimators;
    std::vector<ofdma_demapper> d_demappers;
    std::vector<ofdma_demapper::cell_noise> d_cell_noise;
};

} // namespace gr::ofdmidma
