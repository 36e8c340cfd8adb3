// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/reference_receiver.h"

namespace gr::ofdmidma {

/*!
 * \brief `full-csi` for the IDMA frames: soft cancellation and joint demapping, given the
 * channels.
 *
 * It is the strongest receiver that we know of for true channels, and is genie-aided
 * only.
 */
class idma_genie : public reference_receiver
{
public:
    idma_genie(const frame_format& format, const receiver_options& options)
        : reference_receiver(format, options)
    {
    }

protected:
    //! Gives a user's decoder the LLRs, with the others' waveforms subtracted as they
    //! stand.
    void demap(reference_user& user);
    void reconstruct(const reference_user& user);

private:
    void iterate(bool estimates) override;
};

} // namespace gr::ofdmidma
