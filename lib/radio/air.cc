// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/air.h"
#include "channel/gaussian_noise.h"
#include "channel/interpolator.h"
#include "channel/link_model.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "radio/n210.h"
#include <algorithm>
#include <utility>

namespace gr::ofdmidma {
namespace {

constexpr double speed_of_light = 299'792'458;
constexpr double max_distance = 100e3;
constexpr int max_taps = 256;
constexpr float half_duplex_junk = 30;
constexpr int butterworth_order = 6;

//! Most of the time a radio hears only noise, so it is drawn once and read at random
//! places.
constexpr int noise_samples = 1 << 19;
constexpr int noise_run = 4096;

//! The front ends are looked up, and the carrier's phase set anew, this often.
constexpr int run_samples = 256;

//! One of the three things that a transmitter sends, as a receiver gets it.
struct component {
    double offset; //!< From the middle of the receiver's band.
    float gain;    //!< 0 if it is outside that band.
};

void require_traits(const radio_traits& traits)
{
    require_within("time_origin", traits.time_origin, 0, 1e10);
    require_within("clock_ppm", traits.clock_ppm, -1000, 1000);
    require_within("distance", traits.distance, -max_distance, max_distance);
    require_within("gain_db", traits.gain_db, -200, 200);
    require_within("tx_leakage", traits.tx_leakage, 0, 1);
    require_within("tx_iq_imbalance", traits.tx_iq_imbalance, 0, 1);
    checked_antennas(traits.antennas);
    require_taps(traits.taps, max_taps);
}

} // namespace

float signal_path::response(double from_lo) const
{
    return gain / static_cast<float>(
                      std::sqrt(1 + std::pow(from_lo / corner, 2 * butterworth_order)));
}

air::air(double noise_density, uint64_t seed)
    : d_noise_density(noise_density),
      d_seeds(seed),
      d_droop(droop_taps(1)),
      d_noise(noise_samples)
{
    gaussian_noise noise(d_seeds());
    std::generate(d_noise.begin(), d_noise.end(), [&] { return noise.complex(); });
    d_drooped_noise = filter_burst(d_droop, d_noise);
}

int air::add_radio(const radio_traits& traits)
{
    require_traits(traits);
    d_radios.push_back({ traits, 1 + traits.clock_ppm * 1e-6, splitmix(d_seeds()) });
    d_radios.back().draw_fading();
    return static_cast<int>(d_radios.size()) - 1;
}

void air::set_traits(int radio, const radio_traits& traits)
{
    require_traits(traits);
    radio_state& own = d_radios[radio];
    const radio_traits old = std::exchange(own.traits, traits);
    own.clock_rate = 1 + traits.clock_ppm * 1e-6;
    if (traits.doppler_hz != old.doppler_hz || traits.taps.size() != old.taps.size())
        own.draw_fading();
}

void air::radio_state::draw_fading()
{
    fading.clear();
    for (size_t tap = 0; traits.doppler_hz > 0 && tap < traits.taps.size(); tap++)
        fading.emplace_back(traits.doppler_hz, random);
}

const front_end& air::radio_state::front_end_at(double time) const
{
    const auto has_begun = [&](const auto& state) { return state.first <= time; };
    return std::find_if(front_ends.rbegin(), front_ends.rend() - 1, has_begun)->second;
}

gr_complex air::radio_state::tap_at(size_t tap, double time) const
{
    return fading.empty() ? traits.taps[tap] : traits.taps[tap] * fading[tap].at(time);
}

void air::set_front_end(int radio, double from, const front_end& state)
{
    auto& states = d_radios[radio].front_ends;
    if (states.back().first == from)
        states.pop_back();
    states.emplace_back(from, state);
}

void air::begin_burst(int radio, double start, double rate, std::vector<bool> deaf)
{
    d_bursts.push_back({ radio, start, rate, std::move(deaf), start });
}

double air::extend_burst(int radio, const std::vector<gr_complex>& samples)
{
    const auto is_own = [&](const burst& each) { return each.radio == radio; };
    burst& sent = *std::find_if(d_bursts.rbegin(), d_bursts.rend(), is_own);
    sent.samples.insert(sent.samples.end(), samples.begin(), samples.end());
    auto* const parts = reinterpret_cast<float*>(sent.samples.data() +
                                                 sent.samples.size() - samples.size());
    std::transform(parts, parts + 2 * samples.size(), parts, [](float part) {
        return part < 1 ? std::max(part, -1.0F) : 1;
    });
    const auto length = static_cast<double>(sent.forgotten + sent.samples.size());
    return sent.end = sent.start + length / sent.rate / clock_rate(radio);
}

void air::cancel_bursts(int radio)
{
    const auto is_own = [&](const burst& each) { return each.radio == radio; };
    d_bursts.erase(std::remove_if(d_bursts.begin(), d_bursts.end(), is_own),
                   d_bursts.end());
}

void air::forget_before(double time)
{
    const auto past_for = [&](const burst& sent) {
        return time - 2 * max_distance / speed_of_light - 4 * max_taps / sent.rate;
    };
    const auto is_over = [&](const burst& sent) { return sent.end < past_for(sent); };
    d_bursts.erase(std::remove_if(d_bursts.begin(), d_bursts.end(), is_over),
                   d_bursts.end());
    double oldest = time;
    for (burst& sent : d_bursts) {
        oldest = std::min(oldest, past_for(sent));
        // A stream is one burst without end.
        const auto spent = static_cast<int64_t>((past_for(sent) - sent.start) *
                                                sent.rate * clock_rate(sent.radio)) -
                           sent.forgotten;
        if (2 * spent > static_cast<int64_t>(sent.samples.size())) {
            sent.samples.erase(sent.samples.begin(), sent.samples.begin() + spent);
            sent.forgotten += spent;
        }
    }
    for (radio_state& radio : d_radios)
        while (radio.front_ends.size() > 1 && radio.front_ends[1].first < oldest)
            radio.front_ends.pop_front();
}

void air::receive(
    int radio, int antenna, double start, double rate, std::vector<gr_complex>& heard)
{
    const radio_state& own = d_radios[radio];
    const double true_rate = rate * own.clock_rate;
    const auto count = static_cast<int>(heard.size());
    fill_with_noise(radio, rate, 1, heard.data(), count);

    // The receiver's droop reads a little beyond each end.
    d_signal.clear();
    const pickup wider{
        radio, antenna, start - droop_reach / true_rate, true_rate, d_signal
    };
    d_signal.resize(d_bursts.empty() ? 0 : count + 2 * droop_reach);
    bool any = false;
    for (const burst& sent : d_bursts) {
        if (radio < static_cast<int>(sent.deaf.size()) && sent.deaf[radio])
            continue;
        if (sent.radio != radio) {
            const std::vector<gr_complex>& taps = d_radios[sent.radio].traits.taps;
            for (size_t its = 0; its < taps.size(); its++)
                for (size_t mine = 0; mine < own.traits.taps.size(); mine++)
                    if (taps[its] * own.traits.taps[mine] != gr_complex())
                        any |= add_path(sent, its, mine, wider);
        } else if (!own.front_end_at(start).half_duplex) {
            any |= add_path(sent, 0, 0, wider);
        } else {
            const auto [first, end] =
                pickup{ radio, antenna, start, true_rate, heard }.touched_by(sent, 0);
            fill_with_noise(
                radio, rate, half_duplex_junk, heard.data() + first, end - first);
        }
    }
    if (!any)
        return;
    const gr_complex* signal = &d_signal[droop_reach];
    if (n210_droops(rate)) {
        d_filtered.resize(count);
        filter_centred(d_droop, signal, count, d_filtered.data());
        signal = d_filtered.data();
    }
    std::transform(heard.begin(), heard.end(), signal, heard.begin(), std::plus());
}

std::pair<int64_t, int64_t> air::pickup::touched_by(const burst& sent, double delay) const
{
    const double ringing = (interpolator_reach - 2) / sent.rate;
    const auto place = [&](double time) {
        return std::llround(std::clamp(
            (time + delay - start) * rate, 0.0, static_cast<double>(samples.size())));
    };
    return { place(sent.start - ringing), place(sent.end + ringing) };
}

void air::fill_with_noise(
    int radio, double rate, float gain, gr_complex* out, int64_t count)
{
    const std::vector<gr_complex>& table = n210_droops(rate) ? d_drooped_noise : d_noise;
    const float rms = gain * static_cast<float>(std::sqrt(d_noise_density * rate));
    for (int64_t done = 0; done < count; done += noise_run) {
        const gr_complex* const noise =
            &table[random(radio)() % (noise_samples - noise_run)];
        std::transform(noise,
                       noise + std::min<int64_t>(noise_run, count - done),
                       out + done,
                       [rms](gr_complex sample) { return rms * sample; });
    }
}

//! Returns whether anything was heard.
bool air::add_path(const burst& sent, size_t its_tap, size_t own_tap, const pickup& heard)
{
    const radio_state& radio = d_radios[heard.radio];
    const radio_state& sender = d_radios[sent.radio];
    const double delay =
        std::abs(radio.traits.distance - sender.traits.distance) / speed_of_light +
        static_cast<double>(its_tap + own_tap) / sent.rate;
    const double sent_rate = sent.rate * sender.clock_rate;
    const float gain = amplitude_of(radio.traits.gain_db + sender.traits.gain_db);
    const auto path_at = [&](double when) {
        // So much later, the fading is as good as independent.
        when += 1000 * heard.antenna;
        return gain * arrival_turn(sent.radio, heard.antenna) *
               sender.tap_at(its_tap, when) * radio.tap_at(own_tap, when);
    };

    bool any = false;
    const auto [first, end] = heard.touched_by(sent, delay);
    for (int64_t run = first; run < end; run += run_samples) {
        const double time = heard.start + static_cast<double>(run) / heard.rate;
        const signal_path& tx = sender.front_end_at(time - delay).tx;
        const signal_path& rx = radio.front_end_at(time).rx;
        const auto at = [&](double from_lo, double level) {
            const double freq = (tx.lo + from_lo) * sender.clock_rate;
            const double offset = freq - rx.freq() * radio.clock_rate;
            const bool in_band = std::abs(offset) < heard.rate / 2;
            return component{ offset,
                              in_band ? static_cast<float>(level) * tx.response(from_lo) *
                                            rx.response(freq - rx.lo)
                                      : 0 };
        };
        const component wanted = at(tx.shift, 1);
        const component image = at(-tx.shift, sender.traits.tx_iq_imbalance);
        const component leakage = at(0, sender.traits.tx_leakage);

        const auto length = static_cast<int>(std::min<int64_t>(run_samples, end - run));
        gr_complex sent_samples[run_samples];
        if (wanted.gain > 0 || image.gain > 0)
            resample(sent,
                     (time - delay - sent.start) * sent_rate,
                     sent_rate / heard.rate,
                     length,
                     sent_samples);
        const auto add = [&](const component& part, auto waveform) {
            if (!(part.gain > 0))
                return;
            const gr_complex path = path_at(time);
            const gr_complex change = (path_at(time + run_samples / heard.rate) - path) /
                                      static_cast<float>(run_samples);
            gr_complex carrier[run_samples];
            fill_rotation(part.gain * phasor(part.offset * time),
                          part.offset / heard.rate,
                          length,
                          carrier);
            for (int n = 0; n < length; n++)
                heard.samples[run + n] += carrier[n] *
                                          (path + change * static_cast<float>(n)) *
                                          waveform(sent_samples[n]);
            any = true;
        };
        add(wanted, [](gr_complex sample) { return sample; });
        add(image, [](gr_complex sample) { return std::conj(sample); });
        add(leakage, [](gr_complex) { return gr_complex(1); });
    }
    return any;
}

//! A burst after its sender's droop, at \p position in its samples and at each step on.
void air::resample(
    const burst& sent, double position, double step, int count, gr_complex* out)
{
    const int64_t first = std::llround(std::floor(position)) - interpolator_reach;
    const int span = static_cast<int>(count * step) + 2 * interpolator_reach + 2;
    d_raw.resize(span + 2 * droop_reach);
    for (size_t n = 0; n < d_raw.size(); n++) {
        const size_t index = first - droop_reach - sent.forgotten + n;
        d_raw[n] = index < sent.samples.size() ? sent.samples[index] : 0;
    }
    const gr_complex* samples = &d_raw[droop_reach];
    if (n210_droops(sent.rate)) {
        d_filtered.resize(span);
        filter_centred(d_droop, samples, span, d_filtered.data());
        samples = d_filtered.data();
    }
    for (int n = 0; n < count; n++) {
        const double at = position - static_cast<double>(first) + n * step;
        const auto whole = static_cast<int>(at);
        out[n] = interpolate(samples + whole, at - whole);
    }
}

} // namespace gr::ofdmidma
