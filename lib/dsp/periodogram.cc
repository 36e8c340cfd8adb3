// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram.h"
#include "dsp/math.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

int padded_size(int length)
{
    int size = 64;
    while (size < 3 * length)
        size *= 2;
    return size;
}

} // namespace

periodogram::periodogram(int length)
    : d_fft(1, padded_size(length), batched_fft::direction::forward),
      d_power(padded_size(length))
{
}

float* periodogram::compute()
{
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft.execute().data(), bins());
    return d_power.data();
}

periodogram::line
periodogram::peak(const float* spectrum, double lowest, double highest) const
{
    const auto at = [&, size = bins()](int bin) { return spectrum[wrap(bin, size)]; };
    int best = static_cast<int>(std::floor(lowest * bins()));
    float height = at(best);
    for (int bin = best, last = static_cast<int>(std::ceil(highest * bins()));
         bin <= last;
         bin++) {
        if (at(bin) > height) {
            height = at(bin);
            best = bin;
        }
    }
    const double offset = parabola_peak(
        std::sqrt(at(best - 1)), std::sqrt(height), std::sqrt(at(best + 1)));
    return { (best + offset) / bins(), height };
}

} // namespace gr::ofdmidma
