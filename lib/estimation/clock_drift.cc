// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/clock_drift.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "estimation/channel_state.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

void multiply(
    int count, symbol_rows a, symbol_rows b, float* __restrict re, float* __restrict im)
{
    for (int k = 0; k < count; k++) {
        re[k] = a.re[k] * b.re[k] - a.im[k] * b.im[k];
        im[k] = a.re[k] * b.im[k] + a.im[k] * b.re[k];
    }
}

} // namespace

std::vector<segment> cut_into_segments(const frame_format& format, int user)
{
    const float middle =
        static_cast<float>(format.preamble_symbols() + format.frame_symbols()) / 2;
    std::vector<segment> segments;
    const auto add = [&](int first, row_span span) {
        segments.push_back(
            { first, span, static_cast<float>(2 * first + span.rows) / 2 - middle });
    };
    add(training_range(format, user).first, { slot_symbols, format.fft_size() });
    for_each_run(format, format.preamble_symbols(), false, add);
    return segments;
}

clock_drift::clock_drift(const std::vector<segment>& segments, int fft_size)
    : d_ones(segments.size(), 1),
      d_re(static_cast<int>(segments.size()), fft_size),
      d_im(d_re),
      d_upper_half(fft_size / 2),
      d_unused_energies(2, fft_size)
{
    for (const segment& run : segments)
        d_times.emplace_back(run.time);
    set(0);
}

void clock_drift::set(double rate)
{
    if (std::exchange(d_rate, rate) == rate)
        return;
    vectorized([&] {
        // All but the slot and the last segment are equally far apart. The slot's row
        // holds that step meanwhile.
        const int last = d_re.rows() - 1;
        fill(0, segment_symbols);
        fill(1, d_times[1].real());
        for (int s = 2; s < last; s++)
            multiply(d_re.columns(),
                     { d_re[s - 1], d_im[s - 1] },
                     { d_re[0], d_im[0] },
                     d_re[s],
                     d_im[s]);
        for (const int s : { 0, last })
            fill(s, d_times[s].real());
    });
}

void clock_drift::fill(int segment, double time)
{
    const int size = d_re.columns();
    fill_rotation(1, d_rate * time, size / 2, d_upper_half.data());
    float* const re = d_re[segment];
    float* const im = d_im[segment];
    for (int carrier = 0; carrier < size / 2; carrier++) {
        re[carrier] = d_upper_half[carrier].real();
        im[carrier] = d_upper_half[carrier].imag();
    }
    for (int carrier = 1; carrier < size / 2; carrier++) {
        re[size - carrier] = re[carrier];
        im[size - carrier] = -im[carrier];
    }
}

void clock_drift::apply(int first,
                        int count,
                        const gr_complex* response,
                        gr_complex* turned) const
{
    apply_gains({ count, d_re.columns() },
                { d_re[first], d_im[first] },
                d_ones.data(),
                response,
                turned);
}

void clock_drift::sum(const grid<gr_complex>& by_segment,
                      const std::vector<gr_complex>& weights,
                      grid<gr_complex>& sums)
{
    for (const int part : { 0, 1 })
        correlate_columns({ part == 0 ? 1 : d_re.rows() - 1, d_re.columns() },
                          by_segment[part],
                          { d_re[part], d_im[part] },
                          &weights[part],
                          { sums[part], d_unused_energies[0], d_unused_energies[1] });
}

} // namespace gr::ofdmidma
