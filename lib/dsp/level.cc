// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/level.h"
#include <volk/volk.h>
#include <cmath>

namespace gr::ofdmidma {

void copy_finite(const gr_complex* in, int count, gr_complex* out)
{
    constexpr float limit = 1e12F;
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    for (int i = 0; i < 2 * count; i++)
        to[i] = std::abs(from[i]) < limit ? from[i] : 0.0F;
}

void remove_dc(const gr_complex* in, int count, gr_complex* out)
{
    // Unaligned kernels only, so that the rounding does not depend on the address.
    gr_complex dc;
    volk_32fc_accumulator_s32fc_u(&dc, in, count);
    dc /= static_cast<float>(count);
    for (int i = 0; i < count; i++)
        out[i] = in[i] - dc;
}

float normalize(const gr_complex* in, int count, gr_complex* out)
{
    remove_dc(in, count, out);
    auto* parts = reinterpret_cast<float*>(out);
    float energy = 0;
    volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * count);
    const float rms = std::sqrt(energy / static_cast<float>(count));
    if (rms > 0)
        volk_32f_s32f_multiply_32f(parts, parts, 1 / rms, 2 * count);
    return rms;
}

} // namespace gr::ofdmidma
