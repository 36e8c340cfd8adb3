// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include "frame/packet.h"
#include "registry/registry.h"
#include <gnuradio/ofdmidma/user_link.h>

namespace gr::ofdmidma {

//! A simulated stream of frames, and what was sent in it.
struct scene {
    struct sent_packet {
        uint64_t sample;
        int user;
        double cfo;
        packet content;
    };

    //! Two to four users of equal power, with different delays and CFOs.
    explicit scene(const std::string& profile, double ebn0_db = 8);

    //! Appends a frame after \p gap samples, from the users whose bits are set.
    scene& add_frame(int gap, unsigned senders = ~0U);
    scene& add_silence(int count);

    //! \param piece How many samples the detector gets at a time.
    std::vector<detected_frame> detect(int piece = 4096) const;
    std::vector<user_result> receive() const;

    //! Asserts that receive() gives what was sent and nothing else.
    void assert_received() const;

    frame_format format;
    double ebn0_db;
    std::vector<user_link> links;
    splitmix random{ 1 };
    std::vector<gr_complex> samples;
    std::vector<sent_packet> sent;
};

} // namespace gr::ofdmidma
