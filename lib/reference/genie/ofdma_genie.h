// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/ofdma_demapper.h"
#include "reference/reference_receiver.h"

namespace gr::ofdmidma {

//! `full-csi` for the uncoded OFDMA frames: a linear MMSE start and then soft
//! cancellation, given the channels. It is genie-aided only.
class ofdma_genie : public reference_receiver
{
public:
    ofdma_genie(const frame_format& format, const receiver_options& options);

private:
    void iterate(bool estimates) override;
    void start_linearly();
    void update(reference_user& user);
    void decode_and_share(reference_user& user);

    std::vector<ofdma_demapper> d_demappers; //!< By user, as is the next.
    std::vector<user_view> d_views;
};

} // namespace gr::ofdmidma
