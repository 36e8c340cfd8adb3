// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/burst_finder.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr float jump = 2.5F;

//! Bursts may cover the rest of the frame, which is more than any code could bear.
constexpr size_t clean_percent = 35;

} // namespace

const std::vector<int>&
burst_finder::find(row_span span, const gr_complex* first_row, ptrdiff_t stride)
{
    d_energies.resize(span.rows);
    row_energies(span, first_row, stride, d_energies.data());
    d_erased.clear();
    // Most frames have no burst, and this shows it sooner than sorting would.
    const float highest = *std::max_element(d_energies.begin(), d_energies.end());
    const size_t clean = d_energies.size() * clean_percent / 100;
    const auto far_below = [&](float energy) { return jump * energy < highest; };
    if (static_cast<size_t>(
            std::count_if(d_energies.begin(), d_energies.end(), far_below)) <= clean)
        return d_erased;

    d_sorted = d_energies;
    std::nth_element(d_sorted.begin(),
                     d_sorted.begin() + static_cast<ptrdiff_t>(clean),
                     d_sorted.end());
    const float usual = d_sorted[clean];
    // Rows that are exactly alike are a gap in the stream, and the signal is no burst.
    if (std::count(d_energies.begin(), d_energies.end(), usual) > span.rows / 4)
        return d_erased;
    // Fading rises as high, but slowly.
    float recent = usual;
    for (int row = 0; row < span.rows; row++) {
        if (d_energies[row] > jump * std::max(usual, recent))
            d_erased.push_back(row);
        else
            recent += (d_energies[row] - recent) / 4;
    }
    return d_erased;
}

} // namespace gr::ofdmidma
