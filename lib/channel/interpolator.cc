// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interpolator.h"
#include "dsp/grid.h"
#include "dsp/math.h"
#include <gnuradio/fft/window.h>
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

constexpr int phases = 512;
constexpr int length = 2 * interpolator_reach;

//! A Kaiser-windowed sinc, with a row for each fraction from 0 to 1.
grid<float> design()
{
    const std::vector<float> window = gr::fft::window::kaiser(length * phases + 1, 5.5);
    grid<float> taps(phases + 1, length);
    for (int phase = 0; phase <= phases; phase++) {
        for (int i = 0; i < length; i++) {
            const int steps = (i + 1 - interpolator_reach) * phases - phase;
            const double x = two_pi / 2 * steps / phases;
            taps[phase][i] = window[steps + interpolator_reach * phases] *
                             static_cast<float>(steps == 0 ? 1 : std::sin(x) / x);
        }
    }
    return taps;
}

} // namespace

gr_complex interpolate(const gr_complex* sample, double fraction)
{
    static const grid<float> taps = design();
    const long phase = std::lround(fraction * phases);
    if (phase % phases == 0)
        return sample[phase / phases];
    gr_complex value;
    volk_32fc_32f_dot_prod_32fc_u(
        &value, sample + 1 - interpolator_reach, taps[phase], length);
    return value;
}

} // namespace gr::ofdmidma
