// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/n210.h"
#include "dsp/math.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr double master_clock = 100e6;

long divider_for(double rate)
{
    // Above 128 the dividers step by 2, and above 256 by 4.
    const double exact = std::clamp(master_clock / rate, 4.0, 512.0);
    const long step = exact > 256 ? 4 : exact > 128 ? 2 : 1;
    return step * std::lround(exact / static_cast<double>(step));
}

} // namespace

double n210_rate(double requested)
{
    return master_clock / static_cast<double>(divider_for(requested));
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
    const auto* const from = reinterpret_cast<const float*>(in);
    auto* __restrict const to = reinterpret_cast<float*>(out);
    const float* const half = &taps[droop_reach];
    for (int i = 0; i < 2 * count; i++) {
        float sum = half[0] * from[i];
        for (int n = 1; n <= droop_reach; n++)
            sum += half[n] * (from[i - 2 * n] + from[i + 2 * n]);
        to[i] = sum;
    }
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

lo_tuning xcvr2450_tuning(double requested)
{
    const bool high_band = requested > 3e9;
    const double target = high_band ? std::clamp(requested, 4.9e9, 6e9)
                                    : std::clamp(requested, 2.4e9, 2.5e9);
    const double scaler = high_band ? 4.0 / 5.0 : 4.0 / 3.0;
    // The first reference divider that brings the LO's own divider into its range.
    int reference_divider = 2;
    const auto divider = [&] {
        return target * scaler * reference_divider / master_clock;
    };
    while (divider() < 131)
        reference_divider += 2;
    const double step = master_clock / scaler / reference_divider;
    return { std::round(divider()) * step, std::floor(divider() + 1e-9) * step };
}

} // namespace gr::ofdmidma
