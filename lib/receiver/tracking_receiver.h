// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/sage_receiver.h"
#include "sync/frame_locator.h"

namespace gr::ofdmidma {

//! `sage-ecm`. After the users that were heard, it looks for any that they drowned.
class tracking_receiver : public sage_receiver
{
public:
    tracking_receiver(const frame_format& format,
                      const receiver_options& options,
                      bool follows_fading);

private:
    void iterate() override;
    bool admit_hidden_users();
    bool suspect_fading();

    bool d_follows_fading;
    std::optional<frame_locator> d_locator;
    std::vector<gr_complex> d_residual;
};

} // namespace gr::ofdmidma
