// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/n210.h"
#include "dsp/math.h"
#include <algorithm>
#include <cstring>

namespace gr::ofdmidma {
namespace {

long divider_for(double rate)
{
    // Above 128 the dividers step by 2, and above 256 by 4.
    const double exact = std::clamp(n210_clock_rate / rate, 4.0, 512.0);
    const long step = exact > 256 ? 4 : exact > 128 ? 2 : 1;
    return step * std::lround(exact / static_cast<double>(step));
}

} // namespace

double n210_rate(double requested)
{
    return n210_clock_rate / static_cast<double>(divider_for(requested));
}

bool n210_droops(double rate)
{
    return std::abs(n210_rate(rate) / rate - 1) < 1e-6 && divider_for(rate) % 2 == 1;
}

std::vector<float> droop_taps(int exponent)
{
    constexpr int cic_order = 4;
    constexpr int points = 512;
    std::vector<float> taps(2 * droop_reach + 1);
    for (int point = 0; point < points; point++) {
        const double frequency = (point + 0.5) / points / 2;
        // Rounding off the corner at the band's edge, past the last carrier, keeps it
        // short.
        const double past = std::max(frequency - 0.44, 0.0);
        const double angle = two_pi / 2 * (frequency - past * past / 0.12);
        const double response = std::pow(std::sin(angle) / angle, cic_order * exponent);
        for (int n = -droop_reach; n <= droop_reach; n++)
            taps[n + droop_reach] +=
                static_cast<float>(response * std::cos(two_pi * frequency * n) / points);
    }
    return taps;
}

void filter_centred(const std::vector<float>& taps,
                    const gr_complex* in,
                    int count,
                    gr_complex* out)
{
    const float* const half = &taps[droop_reach];
    const auto filter = [=](auto sum, int first) {
        const auto at = [=](int index) {
            decltype(sum) parts;
            std::memcpy(static_cast<void*>(&parts), in + index, sizeof(parts));
            return parts;
        };
        sum = half[0] * at(first);
#pragma GCC unroll 16
        for (int n = 1; n <= droop_reach; n++)
            sum += half[n] * (at(first - n) + at(first + n));
        std::memcpy(static_cast<void*>(out + first), &sum, sizeof(sum));
    };
    using two_samples = float __attribute__((vector_size(2 * sizeof(gr_complex))));
    for (int first = 0; first + 1 < count; first += 2)
        filter(two_samples{}, first);
    if (count % 2 == 1)
        filter(gr_complex(), count - 1);
}

std::vector<gr_complex> filter_burst(const std::vector<float>& taps,
                                     std::vector<gr_complex> burst)
{
    std::vector<gr_complex> filtered(burst.size() + 2 * droop_reach);
    burst.insert(burst.begin(), 2 * droop_reach, 0);
    burst.insert(burst.end(), 2 * droop_reach, 0);
    filter_centred(
        taps, &burst[droop_reach], static_cast<int>(filtered.size()), filtered.data());
    return filtered;
}

} // namespace gr::ofdmidma
