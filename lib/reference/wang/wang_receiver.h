// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/tap_basis.h"
#include "reference/reference_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief The receivers of Taotao Wang and Soung Chang Liew, "Frequency-Asynchronous
 * Multiuser Joint Channel-Parameter Estimation, CFO Compensation and Channel Decoding".
 *
 * SAGE takes the users in turn and cancels their decisions, and runs a whole ECM for
 * each. Genie-aided, it is the paper's Full CSI receiver. The format must have slots.
 */
class wang_receiver : public reference_receiver
{
public:
    enum class method {
        one_shot,    //!< The loop without its M-step, which is where the others start.
        min_sum,     //!< Section III.D.
        sum_product, //!< Section III.C, as it is written.
        // The paper leaves room for two other readings of that.
        extrinsic_phases, //!< Equation (33) takes the extrinsic means.
        few_taps, //!< The preamble's channel is limited to the taps of the prefix.
    };

    wang_receiver(const frame_format& format,
                  const receiver_options& options,
                  method kind);

private:
    void iterate(bool estimates) override;
    void run_ecm(reference_user& user, bool estimates);
    channel_state one_shot(reference_user& user);
    void maximize(reference_user& user, const user_signal& seen);

    method d_method;
    tap_basis d_taps;
};

} // namespace gr::ofdmidma
