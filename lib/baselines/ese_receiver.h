// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/known_estimator.h"
#include "receiver/sage_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief The modified elementary signal estimator (ESE) of Poveda, Ferré and Grivel.
 *
 * It corrects no CFO. Each user keeps what the CFO leaves on its own carriers, and what
 * leaks counts as noise. The SAGE loop with those rules is that ESE.
 */
class ese_receiver : public sage_receiver
{
public:
    enum class source { filter, truth };

    ese_receiver(const frame_format& format,
                 const receiver_options& options,
                 source estimates);

private:
    std::vector<user_estimate> first_estimates(const detected_frame& frame,
                                               float scale) override;
    void filter(const std::vector<int>& group,
                float scale,
                std::vector<user_estimate>& users) const;

    source d_source;
    std::vector<user_truth> d_weakened;
};

} // namespace gr::ofdmidma
