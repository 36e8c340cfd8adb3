// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/sage_receiver.h"

namespace gr::ofdmidma {

//! The receiver of Pun, Morelli and Kuo, and the two that they compare it with.
class embr_receiver : public sage_receiver
{
public:
    enum class method {
        ctyh, //!< See restore_orthogonality() for the first two.
        hl,
        embr, //!< SAGE with decisions, from those of ctyh.
    };

    embr_receiver(const frame_format& format,
                  const receiver_options& options,
                  method kind,
                  recipe::maker estimator);

private:
    void iterate() override;
    void refine(participant& user) override;
    void decide(participant& user);

    method d_method;
};

} // namespace gr::ofdmidma
