// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/information.h"
#include <algorithm>
#include <cmath>

namespace gr::ofdmidma {

exit_chart::exit_chart(int points) : given(points)
{
    for (int i = 0; i < points; i++)
        given[i] = static_cast<double>(i) / (points - 1);
}

std::vector<float>
llrs_with(double information, const uint8_t* bits, int count, gaussian_noise& normal)
{
    // The fit of Brännström, Rasmussen and Grant to the inverse of J.
    const auto spread = static_cast<float>(std::pow(
        -std::log2(1 - std::pow(std::min(information, 0.9999), 1 / 1.1064)) / 0.3073,
        1 / (2 * 0.8935)));
    std::vector<float> llrs(count);
    for (int i = 0; i < count; i++)
        llrs[i] = (bits[i] == 0 ? spread : -spread) * (spread / 2 + normal.real());
    return llrs;
}

double information_in(const float* llrs, const uint8_t* bits, int count)
{
    constexpr int reach = 512;
    constexpr float steps_per_nat = 16;
    std::vector<int> histogram(2 * reach + 1);
    for (int i = 0; i < count; i++) {
        const float place = (bits[i] == 0 ? steps_per_nat : -steps_per_nat) * llrs[i];
        histogram[static_cast<int>(std::clamp<float>(place, -reach, reach) + reach +
                                   0.499F)]++;
    }
    double best = 0;
    for (const double scale : { 0.3, 0.45, 0.6, 0.8, 1.0, 1.25 }) {
        double lost = 0;
        for (int bin = -reach; bin <= reach; bin++)
            lost += histogram[bin + reach] *
                    std::log2(1 + std::exp(-scale * bin / steps_per_nat));
        best = std::max(best, 1 - lost / count);
    }
    return best;
}

} // namespace gr::ofdmidma
