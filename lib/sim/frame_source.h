// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/link_model.h"
#include "frame/packet.h"
#include "frame/user_code.h"
#include "reference/genie_receiver.h"
#include "sim/scenario.h"
#include <gnuradio/ofdmidma/modulator.h>
#include <gnuradio/ofdmidma/user_link.h>
#include <deque>
#include <map>

namespace gr::ofdmidma {

struct simulated_frame {
    std::vector<gr_complex> samples; //!< For one antenna after the other.
    int start = 0;                   //!< Where the frame begins in them.
    std::vector<user_link> links;
    std::vector<packet> sent;
    frame_truth truth; //!< If it was asked for.
    //! How much more often the channel has such a frame than the source does.
    double weight = 1;
};

inline splitmix frame_random(uint64_t seed, uint64_t index)
{
    return splitmix(splitmix(splitmix(seed)() + index)());
}

//! The frame's samples without the noise around them.
std::vector<gr_complex> cut_out(const scenario& setting, const simulated_frame& frame);

//! Makes a scenario's frames. Each depends on the seed and its index alone.
class frame_source
{
public:
    explicit frame_source(const scenario& setting);

    simulated_frame frame(uint64_t seed, uint64_t index, bool with_truth);

private:
    const grid<uint8_t>& chips_of(int user, const packet& content);
    channel_state truth_of(const user_link& link,
                           const link_model& model,
                           const gr_complex* carrier) const;

    scenario d_setting;
    std::deque<modulator> d_modulators;
    std::map<int, user_code> d_codes; //!< Of the users whose chips were asked for.
};

} // namespace gr::ofdmidma
