// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/published_estimator.h"
#include "receiver/sage_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief The receivers of sections III.C and III.D, as published.
 *
 * They cancel decisions, starting from random ones, and run a whole ECM in each visit.
 */
class published_receiver : public sage_receiver
{
public:
    published_receiver(const frame_format& format,
                       const receiver_options& options,
                       decoding_rule rule);

private:
    void iterate() override;
    void refine(participant& user) override;
    void run_ecm(participant& user);
    void bootstrap(participant& user);
    void maximize(participant& user);
};

} // namespace gr::ofdmidma
