// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdma/ofdma_demapper.h"
#include "receiver/known_estimator.h"
#include "receiver/sage_receiver.h"

namespace gr::ofdmidma {

//! `sage-ecm` for a short uncoded OFDMA frame: a linear start, then soft cancellation
//! until no decision changes.
class ofdma_receiver : public sage_receiver
{
public:
    enum class knowledge { nothing, channel };

    ofdma_receiver(const frame_format& format,
                   const receiver_options& options,
                   knowledge told);

private:
    std::vector<user_estimate> first_estimates(const detected_frame& frame,
                                               float scale) override;
    void iterate() override;
    void refine(participant& user) override;

    bool starts_linearly() const;
    void start_linearly();
    void cancel_in_turn();
    void measure(participant& user, float noise, const user_receiver::peers& others);
    void decide(participant& user);

    std::vector<comb> d_combs; //!< By user, like the next two.
    std::vector<ofdma_demapper> d_demappers;
    std::vector<user_truth> d_truths;
};

} // namespace gr::ofdmidma
