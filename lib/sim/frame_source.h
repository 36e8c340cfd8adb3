// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/link_model.h"
#include "frame/packet.h"
#include "receiver/known_estimator.h"
#include "sim/scenario.h"
#include <gnuradio/ofdmidma/modulator.h>
#include <gnuradio/ofdmidma/user_link.h>
#include <deque>

namespace gr::ofdmidma {

struct simulated_frame {
    std::vector<gr_complex> samples;
    int start = 0; //!< Where the frame begins in them.
    std::vector<user_link> links;
    std::vector<packet> sent;
    std::vector<user_truth> truth; //!< Empty unless it was asked for.
};

//! Makes a scenario's frames. Each depends on the seed and its index alone.
class frame_source
{
public:
    explicit frame_source(const scenario& setting);

    simulated_frame frame(uint64_t seed, uint64_t index, bool with_truth);

private:
    grid<float> chips_of(int user, const packet& content);
    user_truth truth_of(const user_link& link,
                        const link_model& model,
                        const gr_complex* carrier) const;

    scenario d_setting;
    std::deque<modulator> d_modulators;
};

} // namespace gr::ofdmidma
