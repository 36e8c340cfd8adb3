// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_state.h"
#include "frame/symbol_grid.h"
#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! What the simulator did to one user's frame on its way to one antenna.
struct user_truth {
    channel_state channel; //!< At the level of the samples, with the true noise.
    //! The symbols sent, in a format that has a receiver that knows them.
    std::optional<symbol_grid> symbols = {};
};

//! By user and antenna.
using frame_truth = std::vector<std::vector<user_truth>>;

//! A receiver that is told the truth, to show what estimating it costs.
class genie_receiver
{
public:
    virtual ~genie_receiver() = default;

    //! See frame_receiver::decode(). All users are present.
    virtual std::vector<user_result> decode(const gr_complex* samples,
                                            const frame_truth& truth) = 0;
};

} // namespace gr::ofdmidma
