// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/training.h"
#include "dsp/fft.h"
#include "dsp/math.h"
#include "dsp/splitmix.h"
#include <string_view>

namespace gr::ofdmidma {
namespace {

// Each user adds its number to these.
constexpr uint64_t training_seed = 0x500;
constexpr uint64_t pilot_seed = 0x600;

float next_sign(splitmix& random) { return random() % 2 == 0 ? 1 : -1; }

} // namespace

std::vector<int> training_carriers(const frame_format& format, int user)
{
    if (has_slots(format))
        return format.used_carriers();
    const std::vector<int>& data = format.data_carriers(user);
    const std::vector<int>& pilots = format.pilot_carriers(user);
    std::vector<int> both(data.size() + pilots.size());
    std::merge(data.begin(), data.end(), pilots.begin(), pilots.end(), both.begin());
    return both;
}

aligned_vector<float> training_symbol(const frame_format& format, int user)
{
    // The 802.11a/n long training sequence, with DC in the middle.
    constexpr std::string_view signs =
        "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";
    constexpr int dc = signs.size() / 2;
    splitmix random(training_seed + user);
    aligned_vector<float> symbol(format.fft_size());
    for (const int carrier : training_carriers(format, user))
        symbol[wrap(carrier, format.fft_size())] = !has_slots(format) ? next_sign(random)
                                                   : signs[dc + carrier] == '+' ? 1.0F
                                                                                : -1.0F;
    return symbol;
}

std::vector<gr_complex> training_window(const frame_format& format, int user)
{
    const aligned_vector<float> symbol = training_symbol(format, user);
    batched_fft ifft(1, format.fft_size(), batched_fft::direction::inverse);
    std::copy(symbol.begin(), symbol.end(), ifft.input().data());
    const gr_complex* const samples = ifft.execute().data();
    return { samples, samples + format.fft_size() };
}

grid<float> training_and_pilots(const frame_format& format, int user)
{
    grid<float> symbols(format.frame_symbols(), format.fft_size());
    splitmix random(pilot_seed + user);
    for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++)
        for (const int carrier : format.pilot_carriers(user))
            symbols[m][wrap(carrier, format.fft_size())] =
                has_slots(format) ? 1 : next_sign(random);
    const aligned_vector<float> training = training_symbol(format, user);
    const symbol_range slot = training_range(format, user);
    for (int m = slot.first; m < slot.first + slot.count; m++)
        std::copy(training.begin(), training.end(), symbols[m]);
    return symbols;
}

} // namespace gr::ofdmidma
