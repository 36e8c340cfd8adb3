// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/link_model.h"
#include "channel/interpolator.h"
#include "dsp/math.h"
#include "dsp/require.h"

namespace gr::ofdmidma {
namespace {

constexpr double max_delay = 1e6;
constexpr int max_taps = 4096;

user_link checked(const frame_format& format, user_link link)
{
    require_within("gain_db", link.gain_db, -200, 200);
    require_within("delay", link.delay, 0, max_delay);
    require_within("cfo", link.cfo, -format.fft_size() / 2.0, format.fft_size() / 2.0);
    require_within("clock_ppm", link.clock_ppm, -1000, 1000);
    require_within("doppler", link.doppler, 0, 1);
    require_within("phase_noise", link.phase_noise, 0, 10);
    require_taps(link.taps, max_taps);
    for (gr_complex& tap : link.taps)
        tap *= amplitude_of(link.gain_db);
    return link;
}

} // namespace

void require_taps(const std::vector<gr_complex>& taps, int most)
{
    require_within("the number of taps", static_cast<double>(taps.size()), 1, most);
    for (const gr_complex tap : taps)
        require(std::isfinite(power(tap)), "taps must be finite");
}

gr_complex arrival_turn(int user, int antenna)
{
    return phasor(0.382 * (user + 1) * antenna);
}

link_model::link_model(const frame_format& format,
                       const user_link& link,
                       uint64_t seed,
                       int antenna)
    : d_link(checked(format, link)),
      d_seed(seed),
      d_antenna(antenna),
      d_clock_rate(1 + link.clock_ppm * 1e-6),
      d_turns_per_sample(link.cfo / format.fft_size()),
      d_phase_step(link.phase_noise / two_pi / std::sqrt(format.symbol_samples())),
      d_random(seed),
      d_raw(static_cast<int>(link.taps.size())),
      d_input(static_cast<int>(link.delay * d_clock_rate) + 2 * interpolator_reach)
{
    fill_rotation(1, d_turns_per_sample, run_samples, d_ramp.data());
    splitmix random(~seed + antenna);
    for (size_t t = 0; link.doppler > 0 && t < link.taps.size(); t++)
        d_fading.emplace_back(link.doppler / format.fft_size(), random);
}

gr_complex link_model::tap_at(size_t tap, double time) const
{
    const bool fades = !d_fading.empty() && d_link.taps[tap] != gr_complex();
    return fades ? d_link.taps[tap] * d_fading[tap].fader().at(time - d_link.delay)
                 : d_link.taps[tap];
}

void link_model::push(const gr_complex* samples, int count)
{
    const int64_t first = d_raw.end();
    const auto taps = static_cast<int>(d_link.taps.size());
    std::copy_n(samples, count, d_raw.extend(count, first - taps));

    // The next burst can move the position back to its own start.
    const auto oldest =
        std::min(static_cast<int64_t>(position(d_output_count, d_bursts[0])),
                 d_bursts.size() > 1 ? d_bursts[1] : first);
    gr_complex* const out = d_input.extend(count, oldest - interpolator_reach - 1);
    std::fill_n(out, count, 0);
    for (int t = 0; t < taps; t++) {
        const gr_complex tap = d_link.taps[t];
        if (tap == gr_complex())
            continue;
        const gr_complex* const delayed = d_raw.at(first - t);
        if (!d_fading.empty()) {
            d_fading[t].add_to(out, delayed, tap, first, count);
            continue;
        }
        for (int n = 0; n < count; n++)
            out[n] += tap * delayed[n];
    }
}

link_model link_model::hand_over(const frame_format& format, const user_link& link)
{
    link_model next(format, link, d_seed, d_antenna);
    next.d_random = d_random;
    next.d_phase = d_phase;
    next.d_carrier = d_carrier;
    next.d_output_count = d_output_count;
    // What has come in and has not yet gone out is silence to the new model.
    const int64_t first = std::min(d_output_count, d_input.end());
    next.d_raw.restart(first);
    next.d_input.restart(first);
    next.d_bursts = { first };
    const std::vector<gr_complex> silence(d_input.end() - first);
    next.push(silence.data(), static_cast<int>(silence.size()));
    finish();
    return next;
}

void link_model::finish()
{
    if (finished())
        return;
    const int64_t last_echo =
        d_input.end() + static_cast<int64_t>(d_link.taps.size()) - 1;
    d_output_end =
        static_cast<int64_t>(std::ceil(output_index(last_echo, d_bursts.back())));
    const std::vector<gr_complex> silence(d_link.taps.size() +
                                          2 * size_t{ interpolator_reach });
    push(silence.data(), static_cast<int>(silence.size()));
}

//! Where an output sample lies in the input, if \p burst is the last to have begun.
double link_model::position(int64_t output_index, int64_t burst) const
{
    const double elapsed = static_cast<double>(output_index - burst) - d_link.delay;
    return static_cast<double>(burst) + elapsed * d_clock_rate;
}

double link_model::output_index(int64_t position, int64_t burst) const
{
    return static_cast<double>(burst) + d_link.delay +
           static_cast<double>(position - burst) / d_clock_rate;
}

int64_t link_model::available() const
{
    if (finished())
        return INT64_MAX;
    // The position may follow any burst that has been marked, or one that is yet to be.
    const int64_t newest = d_input.end() - interpolator_reach - 1;
    double end = output_index(newest, newest);
    for (const int64_t burst : d_bursts)
        end = std::min(end, output_index(newest, burst));
    return std::max<int64_t>(static_cast<int64_t>(end) - d_output_count, 0);
}

void link_model::add_to(gr_complex* out, int count)
{
    while (count > 0) {
        const auto offset = static_cast<int>(d_output_count % run_samples);
        if (offset == 0)
            advance_carrier();
        const int length = std::min(count, run_samples - offset);
        const gr_complex* const in = resample(length);
        for (int n = 0; n < length; n++)
            out[n] += d_carrier[offset + n] * in[n];
        out += length;
        count -= length;
        d_output_count += length;
    }
}

void link_model::advance_carrier()
{
    if (d_phase_step > 0) {
        for (gr_complex& value : d_carrier) {
            value = phasor(d_phase);
            d_phase += d_turns_per_sample + d_phase_step * d_random.real();
        }
    } else {
        const gr_complex first = phasor(d_phase);
        for (int n = 0; n < run_samples; n++)
            d_carrier[n] = first * d_ramp[n];
        d_phase += d_turns_per_sample * run_samples;
    }
    d_phase -= std::floor(d_phase);
    if (d_trace != nullptr)
        d_trace->insert(d_trace->end(), d_carrier.begin(), d_carrier.end());
}

//! The input at the times of the next output samples.
const gr_complex* link_model::resample(int count)
{
    const int64_t first = d_output_count - static_cast<int64_t>(d_link.delay);
    const bool on_grid = d_clock_rate == 1 && d_link.delay == std::floor(d_link.delay);
    if (on_grid && d_bursts.size() == 1 && first + count <= d_input.end())
        return d_input.at(first);
    for (int n = 0; n < count; n++) {
        const int64_t index = d_output_count + n;
        while (d_bursts.size() > 1 &&
               position(index, d_bursts[1]) >= static_cast<double>(d_bursts[1]))
            d_bursts.pop_front();
        const double at = position(index, d_bursts[0]);
        const auto whole = static_cast<int64_t>(std::floor(at));
        d_resampled[n] =
            whole + interpolator_reach < d_input.end()
                ? interpolate(d_input.at(whole), at - static_cast<double>(whole))
                : 0;
    }
    return d_resampled.data();
}

} // namespace gr::ofdmidma
