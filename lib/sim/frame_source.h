// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/link_model.h"
#include "frame/packet.h"
#include "frame/user_code.h"
#include "receiver/known_estimator.h"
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
    std::vector<std::vector<user_truth>>
        truth; //!< By user and antenna, if it was asked for.
};

inline splitmix frame_random(uint64_t seed, uint64_t index)
{
    return splitmix(splitmix(splitmix(seed)() + index)());
}

//! The frame as a bound gets it: cut out, and with the truth.
detected_frame with_truth(const scenario& setting, const simulated_frame& frame);

//! Makes a scenario's frames. Each depends on the seed and its index alone.
class frame_source
{
public:
    explicit frame_source(const scenario& setting);

    simulated_frame frame(uint64_t seed, uint64_t index, bool with_truth);

private:
    const grid<uint8_t>& chips_of(int user, const packet& content);
    user_truth truth_of(const user_link& link,
                        const link_model& model,
                        const gr_complex* carrier) const;

    scenario d_setting;
    std::deque<modulator> d_modulators;
    std::map<int, user_code> d_codes; //!< Of the users whose chips were asked for.
};

} // namespace gr::ofdmidma
