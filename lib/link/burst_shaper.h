// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/packet.h"
#include <gnuradio/ofdmidma/link_settings.h>
#include <gnuradio/ofdmidma/modulator.h>

namespace gr::ofdmidma {

//! The taps that undo one radio's droop under these settings; none if there is none to
//! undo.
std::vector<float> equalizer_for(const link_settings& settings);

//! Applies those taps to a window, in place.
void equalize(const std::vector<float>& taps, gr_complex* window, int count);

//! Makes bursts that are ready for a radio: scaled, equalized and padded.
class burst_shaper
{
public:
    //! The zeros at each end, which the radio's filters need to settle.
    static constexpr int padding = 32;

    burst_shaper(const link_settings& settings, const frame_format& format, int user);

    std::vector<gr_complex> burst(const packet& content, double gain_db = 0);

private:
    modulator d_modulator;
    std::vector<float> d_equalizer;
};

} // namespace gr::ofdmidma
