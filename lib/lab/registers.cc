// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/registers.h"
#include "radio/n210.h"
#include <algorithm>
#include <cmath>

namespace gr::ofdmidma {
namespace {

converter read_converter(const register_file& registers, int first, int cic_growth)
{
    constexpr double cordic_gain = 1.65;
    const uint32_t stages = registers.at(first + 2);
    const int cic = std::max(static_cast<int>(stages & 0xFF), 1);
    const int halvings = static_cast<int>((stages >> 8 & 1) + (stages >> 9 & 1));
    // Gigabit Ethernet carries no more than a quarter of the clock rate.
    const int cycles = std::max(cic << halvings, 4);
    // The CIC's gain, less the power of two that a shift takes out.
    const double growth = std::pow(cic, cic_growth);
    const double cic_gain = growth / std::exp2(std::ceil(std::log2(growth)));
    const double scale = (registers.at(first + 1) & 0x3FFFF) * 0x1p-17;
    return { static_cast<int32_t>(registers.at(first)) * 0x1p-32 * n210_clock_rate,
             cycles,
             n210_clock_rate / cycles,
             static_cast<float>(scale * cordic_gain * cic_gain) };
}

} // namespace

converter rx_converter(const register_file& registers)
{
    return read_converter(registers, setting::rx_converter, 4);
}

converter tx_converter(const register_file& registers)
{
    return read_converter(registers, setting::tx_converter, 3);
}

} // namespace gr::ofdmidma
