// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/antenna_branch.h"
#include "detection/demapper.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include <array>

namespace gr::ofdmidma {

namespace {

//! The frame's parts, and a waveform and its motion for each user.
constexpr int most_terms = max_stride + 2 * (max_interferers + 1);

} // namespace

antenna_branch::antenna_branch(const frame_format& format,
                               const frame_format& cells,
                               int user,
                               const packet_decoder& decoder)
    : d_format(format),
      d_cells(cells),
      d_comb(format, cells, user),
      d_decoder(decoder),
      d_rotation(d_comb),
      d_spectrum(format.frame_symbols(), d_comb.size, batched_fft::direction::forward),
      d_waveform(format.frame_symbols(), d_comb.size, batched_fft::direction::inverse),
      d_ramps(most_terms, d_comb.size)
{
}

void antenna_branch::start(channel_state coarse)
{
    d_channel = std::move(coarse);
    d_removed_cfo = d_channel.cfo;
    d_has_waveform = d_has_motion = false;
    follow_cfo();
}

void antenna_branch::estimate(user_estimator& estimator, const observation& seen)
{
    d_channel = estimator.estimate(seen, std::move(d_channel));
    follow_cfo();
}

void antenna_branch::follow_cfo()
{
    if (d_channel.cfo != d_rotation.cfo())
        d_rotation.set(d_channel.cfo);
}

void antenna_branch::separate(const gr_complex* frame,
                              const peers& others,
                              const by_part& weights)
{
    d_removed_cfo = d_channel.cfo;
    subtract(frame, others, d_rotation, weights);
    d_spectrum.execute();
}

const grid<gr_complex>& antenna_branch::residual(const gr_complex* frame,
                                                 const peers& others)
{
    const window_rotation none(d_comb);
    subtract(frame, others, none, none.matched());
    return d_spectrum.input();
}

void antenna_branch::subtract(const gr_complex* frame,
                              const peers& others,
                              const window_rotation& removed,
                              const by_part& weights)
{
    // The ramps also carry the scale of the two FFTs, and the minus sign.
    const int size = d_comb.size;
    const auto window = static_cast<float>(d_format.fft_size());
    std::array<weighted_rows, most_terms> terms{};
    int count = 0;
    const auto add_term = [&](const gr_complex* rows, int stride, auto weight_at) {
        gr_complex* const ramp = d_ramps[count];
        const gr_complex* const turned = removed.ramp();
        vectorized([=] {
            for (int p = 0; p < size; p++)
                ramp[p] = weight_at(p) * std::conj(turned[p]);
        });
        terms.at(count++) = { rows, stride, ramp };
    };
    const gr_complex* part = frame + d_format.prefix_samples();
    for (int q = 0; q < d_comb.stride; q++, part += size)
        add_term(part,
                 d_format.symbol_samples(),
                 [weight = weights.at(q) / std::sqrt(window)](int) { return weight; });

    const auto take_away = [&](const antenna_branch& user) {
        const gr_complex* const ramp = user.d_rotation.ramp();
        gr_complex gain = 0;
        gr_complex timed = 0;
        for (int q = 0; q < d_comb.stride; q++) {
            const gr_complex share =
                weights.at(q) * user.d_rotation.turns().at(q) / -window;
            gain += share;
            timed += share * (static_cast<float>(q * size) - (window - 1) / 2);
        }
        if (&user != this && user.d_has_waveform)
            add_term(user.d_waveform.output().data(), size, [=](int p) {
                return gain * ramp[p];
            });
        // The motion grows with the time from the middle of the window.
        if (user.d_has_motion)
            add_term(user.d_motion.value().output().data(), size, [=](int p) {
                return (timed + gain * static_cast<float>(p)) * ramp[p] * (1 / window);
            });
    };
    for (const antenna_branch* other : others)
        take_away(*other);
    if (d_has_motion)
        take_away(*this);
    mix_rows({ d_format.frame_symbols(), size },
             terms.data(),
             count,
             d_spectrum.input().data());
    for (const int ofdm_symbol : d_decoder.erased())
        std::fill_n(d_spectrum.input()[ofdm_symbol], size, 0);
}

bool antenna_branch::cfo_moved() const
{
    // At this offset the carriers leak 35 dB below themselves.
    return std::abs(d_channel.cfo - d_removed_cfo) > 0.01;
}

const grid<gr_complex>& antenna_branch::transform(const gr_complex* frame)
{
    residual(frame, {});
    return d_spectrum.execute();
}

void antenna_branch::reconstruct()
{
    const symbol_grid& symbols = d_decoder.symbols();
    for_each_run(d_cells, 0, d_channel.moves(), [&](int m, row_span span) {
        apply_gains(span,
                    symbols[m],
                    &d_channel.phases[m],
                    d_channel.response(m),
                    d_waveform.input()[m]);
    });
    d_waveform.execute();
    d_has_waveform = true;

    d_has_motion = d_channel.has_slopes();
    if (!d_has_motion)
        return;
    if (!d_motion)
        d_motion.emplace(
            d_format.frame_symbols(), d_comb.size, batched_fft::direction::inverse);
    for_each_run(d_cells, 0, true, [&](int m, row_span span) {
        apply_gains(span,
                    symbols[m],
                    &d_channel.phases[m],
                    d_channel.slopes[m],
                    d_motion->input()[m]);
    });
    d_motion->execute();
}

} // namespace gr::ofdmidma
