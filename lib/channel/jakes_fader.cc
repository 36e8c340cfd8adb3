// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/jakes_fader.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! The fastest ray turns this far between two points, so a line is 60 dB from the truth.
constexpr double radians_between_knots = 0.1;

} // namespace

jakes_fader::jakes_fader(double doppler, splitmix& random)
{
    // Evenly spread angles make the average over time, and not only that over faders, J0.
    const double offset = uniform(random);
    for (size_t n = 0; n < d_rays.size(); n++)
        d_rays[n] = { doppler * std::cos(two_pi / 2 * (static_cast<double>(n) + offset) /
                                         d_rays.size()),
                      uniform(random) };
}

gr_complex jakes_fader::at(double time) const
{
    gr_complex sum = 0;
    for (const ray& each : d_rays)
        sum += phasor(each.phase + each.frequency * time);
    return sum / std::sqrt(static_cast<float>(d_rays.size()));
}

fading_tap::fading_tap(double doppler, splitmix& random)
    : d_fader(doppler, random),
      d_step(
          std::llround(std::clamp(radians_between_knots / two_pi / doppler, 1.0, 4096.0)))
{
}

void fading_tap::add_to(
    gr_complex* out, const gr_complex* in, gr_complex gain, int64_t first, int count)
{
    for (int done = 0; done < count;) {
        const int64_t knot = (first + done) / d_step;
        if (knot != d_knot) {
            d_before = knot == d_knot + 1
                           ? d_after
                           : d_fader.at(static_cast<double>(knot * d_step));
            d_after = d_fader.at(static_cast<double>((knot + 1) * d_step));
            d_knot = knot;
        }
        const auto offset = static_cast<int>(first + done - knot * d_step);
        const int length = std::min(count - done, static_cast<int>(d_step) - offset);
        const gr_complex start = gain * d_before;
        const gr_complex slope = gain * (d_after - d_before) / static_cast<float>(d_step);
        for (int n = 0; n < length; n++)
            out[done + n] +=
                (start + slope * static_cast<float>(offset + n)) * in[done + n];
        done += length;
    }
}

} // namespace gr::ofdmidma
