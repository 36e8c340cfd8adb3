// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/xcvr2450.h"
#include "radio/n210.h"
#include <algorithm>
#include <cmath>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t high_band_amplifier_off = 1U << 31;
constexpr uint32_t low_band_amplifier_off = 1U << 30;
constexpr uint32_t tx_on_j1_rx_on_j2 = 1U << 29;
constexpr uint32_t tx_on_j2_rx_on_j1 = 1U << 28;
constexpr uint32_t tx_enabled = 1U << 27;
constexpr uint32_t reference_by_three = 1U << 20;
constexpr uint32_t rx_enabled = 1U << 13;

connector switched_to(uint32_t pins, uint32_t j1_pin, uint32_t j2_pin)
{
    if ((pins & j1_pin) != 0)
        return connector::j1;
    return (pins & j2_pin) != 0 ? connector::j2 : connector::none;
}

} // namespace

double xcvr2450::lo(uint32_t pins) const
{
    const uint32_t whole = field(3, 0, 8);
    const uint32_t fraction = field(4, 0, 14) << 2 | field(3, 12, 2);
    const uint32_t reference_divider =
        field(5, 1, 3) * ((pins & reference_by_three) != 0 ? 3 : 2);
    if (whole < 128 || reference_divider == 0)
        return NAN;
    return (whole + fraction * 0x1p-16) * n210_clock_rate / reference_divider *
           (in_high_band() ? 5.0 / 4.0 : 3.0 / 4.0);
}

double xcvr2450::rx_corner() const
{
    constexpr std::array coarse{ 7.5e6, 9.5e6, 14e6, 18e6 };
    return coarse.at(field(7, 3, 2)) * (0.9 + 0.05 * field(7, 0, 3));
}

double xcvr2450::tx_corner() const { return 6e6 * (1 + field(7, 5, 2)); }

double xcvr2450::rx_gain_db() const
{
    constexpr std::array low_noise_amplifier{ 0.0, 0.0, 15.0, 30.5 };
    return low_noise_amplifier.at(field(11, 5, 2)) + 2.0 * field(11, 0, 5);
}

double xcvr2450::tx_gain_db() const
{
    constexpr std::array baseband{ 0.0, 2.0, 3.5, 5.0 };
    return baseband.at(field(9, 0, 2)) + std::max(field(12, 0, 6) - 3.0, 0.0) / 2;
}

connector xcvr2450::rx_connector(uint32_t pins)
{
    return (pins & rx_enabled) != 0
               ? switched_to(pins, tx_on_j2_rx_on_j1, tx_on_j1_rx_on_j2)
               : connector::none;
}

connector xcvr2450::tx_connector(uint32_t pins) const
{
    const uint32_t amplifier_off =
        in_high_band() ? high_band_amplifier_off : low_band_amplifier_off;
    return (pins & tx_enabled) != 0 && (pins & amplifier_off) == 0
               ? switched_to(pins, tx_on_j1_rx_on_j2, tx_on_j2_rx_on_j1)
               : connector::none;
}

} // namespace gr::ofdmidma
