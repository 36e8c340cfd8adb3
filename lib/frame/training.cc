// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/training.h"
#include "dsp/math.h"
#include "dsp/splitmix.h"
#include <string_view>

namespace gr::ofdmidma {

aligned_vector<float> training_symbol(const frame_format& format, int user)
{
    aligned_vector<float> symbol(format.fft_size());
    if (format.shares_preamble()) {
        splitmix random(0x500 + user);
        for (const int carrier : format.used_carriers())
            symbol[wrap(carrier, format.fft_size())] = random() % 2 == 0 ? 1 : -1;
        return symbol;
    }
    // The 802.11a/n long training sequence, with DC in the middle.
    constexpr std::string_view signs =
        "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";
    constexpr int dc = signs.size() / 2;
    for (const int carrier : format.used_carriers())
        symbol[wrap(carrier, format.fft_size())] = signs[dc + carrier] == '+' ? 1 : -1;
    return symbol;
}

} // namespace gr::ofdmidma
