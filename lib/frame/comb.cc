// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/comb.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/profiles.h"
#include "frame/training.h"
#include <set>

namespace gr::ofdmidma {
namespace {

bool has_combs(const frame_format& format, int stride)
{
    std::set<int> offsets;
    for (int user = 0; user < format.users(); user++) {
        std::set<int> own;
        for (const int carrier : training_carriers(format, user))
            own.insert(wrap(carrier, stride));
        if (own.size() > 1 || !offsets.insert(*own.begin()).second)
            return false;
    }
    return true;
}

} // namespace

frame_format frame_format::layout::folded(const frame_format& format, int stride)
{
    layout parts = *format.d_layout;
    parts.fft_size /= stride;
    std::set<int> used;
    for (auto* const sets : { &parts.data_carriers, &parts.pilot_carriers })
        for (std::vector<int>& set : *sets)
            for (int& carrier : set)
                used.insert(carrier = (carrier - wrap(carrier, stride)) / stride);
    parts.used_carriers.assign(used.begin(), used.end());
    return frame_format(std::move(parts));
}

frame_format folded(const frame_format& format)
{
    for (int stride = max_stride; stride > 1; stride /= 2)
        if (has_combs(format, stride))
            return frame_format::layout::folded(format, stride);
    return format;
}

comb::comb(const frame_format& format, const frame_format& cells, int user)
    : size(cells.fft_size()),
      stride(format.fft_size() / size),
      offset(wrap(format.data_carriers(user).front(), stride))
{
}

window_rotation::window_rotation(const comb& carriers)
    : d_comb(carriers), d_ramp(carriers.size)
{
    set(0);
}

void window_rotation::set(double cfo)
{
    d_cfo = cfo;
    const int size = d_comb.size;
    const double window = size * d_comb.stride;
    const auto first = static_cast<float>(-cfo * (window - 1) / 2 / window);
    const auto step = static_cast<float>((d_comb.offset + cfo) / window);
    // Each value is found on its own, as a chain of products would take longer.
    vectorized([=,
                ramp = reinterpret_cast<float*>(d_ramp.data()),
                &turns = d_turns,
                parts = d_comb.stride] {
        for (int p = 0; p < size; p++) {
            const gr_complex turn = precise_phasor(first + step * static_cast<float>(p));
            ramp[2 * p] = turn.real();
            ramp[2 * p + 1] = turn.imag();
        }
        float re[max_stride];
        float im[max_stride];
#pragma GCC unroll 1
        for (int q = 0; q < max_stride; q++) {
            const gr_complex turn = precise_phasor(step * static_cast<float>(q * size));
            re[q] = turn.real();
            im[q] = turn.imag();
        }
        for (int q = 0; q < parts; q++)
            turns.at(q) = { re[q], im[q] };
    });
}

by_part window_rotation::matched() const
{
    by_part weights = d_turns;
    for (gr_complex& weight : weights)
        weight = std::conj(weight);
    return weights;
}

} // namespace gr::ofdmidma
