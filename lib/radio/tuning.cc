// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/tuning.h"
#include "radio/n210.h"
#include <algorithm>
#include <cmath>

namespace gr::ofdmidma {
namespace {

//! The outermost carrier, as a share of the sample rate.
constexpr double signal_edge = 0.44;

//! A request for exactly a step can come out a hair under it, and then a whole step low.
constexpr double nudge = 1e3;

double nearest_in_xcvr2450_bands(double freq)
{
    return freq > 3.7e9 ? std::clamp(freq, 4.9e9, 6e9) : std::clamp(freq, 2.4e9, 2.5e9);
}

//! The offsets that put an XCVR2450's LO where the driver says, the smallest first.
std::vector<double> true_xcvr2450_offsets(double freq, double reach)
{
    // Every step of the synthesizer, in either band, is a multiple of this.
    constexpr double grid = 6.25e6;
    std::vector<double> offsets;
    for (long n = std::lround(std::ceil((freq - reach) / grid));
         static_cast<double>(n) * grid <= freq + reach;
         n++) {
        const double lo = static_cast<double>(n) * grid;
        const lo_tuning tuned = xcvr2450_tuning(lo + nudge);
        if (std::abs(tuned.reported - lo) < 1 && std::abs(tuned.actual - lo) < 1)
            offsets.push_back(lo + nudge - freq);
    }
    std::sort(offsets.begin(), offsets.end(), [](double a, double b) {
        return std::abs(a) < std::abs(b);
    });
    return offsets;
}

} // namespace

lo_tuning xcvr2450_tuning(double requested)
{
    const double target = nearest_in_xcvr2450_bands(requested);
    const double scaler = target > 3e9 ? 4.0 / 5.0 : 4.0 / 3.0;
    // The first reference divider that brings the LO's own divider into its range.
    int reference_divider = 1;
    const auto divider = [&] {
        return target * scaler * reference_divider * 2 / n210_clock_rate;
    };
    while (divider() < 131)
        reference_divider++;
    const double step = n210_clock_rate / scaler / reference_divider / 2;
    return { std::round(divider()) * step, std::floor(divider()) * step };
}

tune_request safe_request(double freq)
{
    const lo_tuning plain = xcvr2450_tuning(freq);
    const std::vector<double> offsets = true_xcvr2450_offsets(freq, 18e6);
    return { freq, plain.actual == plain.reported || offsets.empty() ? 0 : offsets[0] };
}

bool clears_signal(double lo_offset, double sample_rate)
{
    return std::abs(lo_offset) > 0.55 * sample_rate;
}

std::vector<double>
lo_offsets(double freq, double sample_rate, double bandwidth, bool is_xcvr2450)
{
    const double reach = bandwidth / 2 - signal_edge * sample_rate;
    if (!is_xcvr2450) {
        // One sample rate away, the decimator's first null takes out the leakage.
        std::vector<double> offsets;
        for (const double share : { 1.0, -1.0, 0.6, -0.6, 0.0 })
            if (std::abs(share) * sample_rate <= reach)
                offsets.push_back(share * sample_rate);
        return offsets;
    }
    const auto rank = [&](double offset) {
        const double image = freq + 2 * offset;
        const bool image_leaves_band = nearest_in_xcvr2450_bands(image) != image;
        return clears_signal(offset, sample_rate) ? (image_leaves_band ? 1 : 0) : 2;
    };
    std::vector<double> offsets = true_xcvr2450_offsets(freq, reach);
    std::stable_sort(offsets.begin(), offsets.end(), [&](double a, double b) {
        return rank(a) < rank(b);
    });
    return offsets;
}

} // namespace gr::ofdmidma
