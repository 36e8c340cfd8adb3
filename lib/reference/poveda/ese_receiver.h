// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/reference_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief The receiver of Hector Poveda, Guillaume Ferré and Eric Grivel, "Frequency
 * synchronization and channel equalization for an OFDM-IDMA uplink system".
 *
 * Their modified elementary signal estimator (ESE) corrects no CFO. Each user keeps what
 * the CFO leaves on its own carriers, and what leaks counts as noise.
 */
class ese_receiver : public reference_receiver
{
public:
    ese_receiver(const frame_format& format, const receiver_options& options)
        : reference_receiver(format, options)
    {
    }

private:
    void iterate(bool estimates) override;
    void filter(const std::vector<reference_user*>& group);
    void update(reference_user& user, bool follows_pilots);
};

} // namespace gr::ofdmidma
