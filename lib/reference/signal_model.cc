// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/signal_model.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include <list>

namespace gr::ofdmidma {

signal_model::signal_model(const frame_format& format)
    : d_format(format),
      d_frame(format.frame_samples()),
      d_forward(
          format.frame_symbols(), format.fft_size(), batched_fft::direction::forward),
      d_inverse(
          format.frame_symbols(), format.fft_size(), batched_fft::direction::inverse)
{
}

void signal_model::load(const gr_complex* frame)
{
    d_rms = normalize(frame, d_format.frame_samples(), d_frame.data(), uses_dc(d_format));
    d_separated.reset();
    d_waveforms.assign(d_format.users(), {});
}

const grid<gr_complex>& signal_model::soft_idft(const channel_state& channel,
                                                const symbol_grid& symbols,
                                                bool of_slopes)
{
    for (int m = 0; m < d_format.frame_symbols(); m++)
        apply_gains({ 1, d_format.fft_size() },
                    symbols[m],
                    &channel.phases[m],
                    of_slopes ? channel.slopes[m] : channel.response(m),
                    d_inverse.input()[m]);
    return d_inverse.execute();
}

void signal_model::reconstruct(int user,
                               const channel_state& channel,
                               const symbol_grid& symbols)
{
    waveform& own = d_waveforms[user];
    d_separated.reset();
    own.cfo = channel.cfo;
    own.steady = soft_idft(channel, symbols);
    if (channel.has_slopes())
        own.motion = soft_idft(channel, symbols, true);
}

void signal_model::forget(int user)
{
    d_separated.reset();
    d_waveforms[user] = {};
}

user_signal signal_model::separate(int user, double cfo)
{
    if (d_separated == std::pair(user, cfo))
        return { d_forward.input(), d_forward.output(), cfo };
    d_separated = { user, cfo };
    const int size = d_format.fft_size();
    const auto window = static_cast<float>(size);
    std::list<aligned_vector<gr_complex>> ramps;
    std::vector<weighted_rows> terms;
    const auto add =
        [&](const gr_complex* rows, int stride, double its_cfo, float scale) {
            cfo_ramp(its_cfo - cfo, scale, ramps.emplace_back(size));
            terms.push_back({ rows, stride, ramps.back().data() });
        };

    add(&d_frame[d_format.prefix_samples()],
        d_format.symbol_samples(),
        0,
        1 / std::sqrt(window));
    for (int other = 0; other < d_format.users() && user != everyone; other++) {
        const waveform& its = d_waveforms[other];
        if (other != user && its.steady.rows() > 0)
            add(its.steady.data(), size, its.cfo, -1 / window);
        if (its.motion.rows() == 0)
            continue;
        // The motion grows with the time from the middle of the window.
        add(its.motion.data(), size, its.cfo, -1 / window);
        for (int n = 0; n < size; n++)
            ramps.back()[n] *= (static_cast<float>(n) - (window - 1) / 2) / window;
    }
    mix_rows({ d_format.frame_symbols(), size },
             terms.data(),
             static_cast<int>(terms.size()),
             d_forward.input().data());
    return { d_forward.input(), d_forward.execute(), cfo };
}

double signal_model::next_cfo(const user_signal& seen,
                              const channel_state& channel,
                              const symbol_grid& symbols)
{
    constexpr double largest_step = 0.05;
    const int size = d_format.fft_size();
    const grid<gr_complex>& expected = soft_idft(channel, symbols);
    std::vector<gr_complex> match(size);
    for (int m = 0; m < expected.rows(); m++)
        for (int n = 0; n < size; n++)
            match[n] += seen.samples[m][n] * std::conj(expected[m][n]);

    double slope = 0;
    double curvature = 0;
    for (int n = 0; n < size; n++) {
        const double lever = two_pi * (n - (size - 1) / 2.0) / size;
        slope += lever * match[n].imag();
        curvature += lever * lever * match[n].real();
    }
    return seen.removed_cfo +
           (curvature > 0 ? std::clamp(slope / curvature, -largest_step, largest_step)
                          : 0);
}

} // namespace gr::ofdmidma
