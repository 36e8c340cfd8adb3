// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/sage_receiver.h"

namespace gr::ofdmidma {

//! `sage-ecm` for a short uncoded OFDMA frame: soft cancellation, until no decision
//! changes.
class ofdma_receiver : public sage_receiver
{
public:
    ofdma_receiver(const frame_format& format,
                   const receiver_options& options,
                   recipe::maker estimator);

private:
    void iterate() override;
    void refine(participant& user) override;
};

} // namespace gr::ofdmidma
