// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>

// From a format's name to its numbers and carriers. docs/air-interface.md has the rules.

namespace gr::ofdmidma {

struct frame_format::layout {
    //! Where the users send their training symbols.
    enum class training_plan { slots, together };

    enum class pilot_plan {
        pairs,      //!< Two carriers of its own for each user.
        spread,     //!< Eight over the band, as in 802.16.
        among_data, //!< Every fourth of each user's carriers.
        none,
    };

    std::string name;
    int users;
    int packet_bits;
    int repetition = 1;
    //! Only the simulator asks for this, to choose that paper's channel.
    frame_style style = frame_style::uplink;
    training_plan training = training_plan::slots;
    pilot_plan pilots = pilot_plan::pairs;
    channel_code code = channel_code::repeat_accumulate;
    int fft_size = 64;
    int prefix_samples = 16;
    int bits_per_symbol = 1;
    bool disjoint = false;
    std::vector<int> used_carriers = {};
    std::vector<std::vector<int>> data_carriers = {};
    std::vector<std::vector<int>> pilot_carriers = {};

    //! Both throw std::invalid_argument with the cause.
    static layout named(const std::string& name, const std::string& modulation);
    static layout custom(int users, int packet_bits, int repetition, int bits_per_symbol);

    //! See comb.h.
    static frame_format folded(const frame_format& format, int stride);

    static const std::vector<layout>& predefined();
};

const char* modulation_name(int bits_per_symbol);

} // namespace gr::ofdmidma
