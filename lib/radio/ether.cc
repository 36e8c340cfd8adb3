// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ether.h"
#include "channel/interpolator.h"
#include "channel/link_model.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "radio/n210.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr double speed_of_light = 299'792'458;
constexpr double max_distance = 100e3;
constexpr double tick_seconds = 10e-9;
constexpr double quick_retune_time = 500e-6;
constexpr double stall_seconds = 0.1;
constexpr double overflow_seconds = 0.01;
constexpr float half_duplex_junk = 30;

//! Most of the time a radio hears only noise, so it is drawn once and read at random
//! places.
constexpr int noise_samples = 1 << 19;
constexpr int noise_run = 4096;

//! The tuning is looked up, and the carrier's phase set anew, this often.
constexpr int64_t run_samples = 256;

} // namespace

ether::ether(double requested_rate, double noise_power, uint64_t seed)
    : d_rate(n210_rate(requested_rate)), d_seeds(seed), d_noise(noise_samples)
{
    gaussian_noise noise(d_seeds());
    const auto rms = static_cast<float>(std::sqrt(noise_power));
    std::generate(d_noise.begin(), d_noise.end(), [&] { return rms * noise.complex(); });
    if (n210_droops(d_rate)) {
        d_noise = filter_burst(droop_taps(1), d_noise);
        d_link_droop = droop_taps(2);
    }
}

int ether::add_radio(const radio_traits& traits)
{
    require_within("time_origin", traits.time_origin, 0, 1e10);
    require_within("clock_ppm", traits.clock_ppm, -1000, 1000);
    require_within("distance", traits.distance, -max_distance, max_distance);
    require_within("gain_db", traits.gain_db, -200, 200);
    require_within("latency", traits.latency, 0, 10);
    require_within("late_chance", traits.late_chance, 0, 1);
    require_within("loss_chance", traits.loss_chance, 0, 1);
    require_within("overflows_per_second", traits.overflows_per_second, 0, 100);
    checked_antennas(traits.antennas);
    require_within("doppler_hz", traits.doppler_hz, 0, d_rate / 2000);
    require_taps(traits.taps, 256);
    counter_map counters;
    for (const char* name : { "bursts",
                              "late_bursts",
                              "lost_bursts",
                              "overflows",
                              "dropped_samples",
                              "refused_commands" })
        counters[name] = 0;
    d_radios.push_back(
        { traits, 1 + traits.clock_ppm * 1e-6, splitmix(d_seeds()), counters });
    for (size_t tap = 0; traits.doppler_hz > 0 && tap < traits.taps.size(); tap++)
        d_radios.back().fading.emplace_back(traits.doppler_hz, d_radios.back().random);
    return static_cast<int>(d_radios.size()) - 1;
}

const ether::tuning& ether::radio_state::tuning_at(double time) const
{
    return *std::find_if(tunings.rbegin(), tunings.rend() - 1, [&](const tuning& each) {
        return each.from <= time;
    });
}

gr_complex ether::radio_state::tap_at(size_t tap, double time) const
{
    return fading.empty() ? traits.taps[tap] : traits.taps[tap] * fading[tap].at(time);
}

bool ether::radio_state::chance(double probability)
{
    return uniform(random) < probability;
}

double ether::rx_freq(int radio) const
{
    return d_radios[radio].rx.lo + d_radios[radio].rx.dsp;
}

void ether::tune(
    int index, radio_direction direction, double freq, double lo_offset, bool blocking)
{
    radio_state& radio = d_radios[index];
    const bool shared = radio.traits.shared_lo;
    const lo_tuning lo = shared ? xcvr2450_tuning(freq + lo_offset)
                                : lo_tuning{ freq + lo_offset, freq + lo_offset };
    chain& own = direction == radio_direction::rx ? radio.rx : radio.tx;
    chain& other = direction == radio_direction::rx ? radio.tx : radio.rx;
    // The analog filters end here, and the driver stops the digital mixer with them.
    own = { lo.reported,
            lo.actual - lo.reported,
            std::clamp(freq - lo.reported, -18e6, 18e6) };
    if (shared)
        other = { own.lo, own.lo_error, other.dsp };

    double locked = std::max(now(), radio.host_busy_until);
    if (blocking) {
        tuning unlocked = radio.tunings.back();
        unlocked.from = locked + radio.traits.latency;
        (direction == radio_direction::rx ? unlocked.rx_freq : unlocked.tx_freq) = NAN;
        radio.tunings.push_back(shared ? tuning{ unlocked.from, NAN, NAN } : unlocked);
        radio.host_busy_until =
            locked + (shared ? xcvr2450_retune_time : quick_retune_time);
        locked = radio.host_busy_until + radio.traits.latency;
    }
    radio.tunings.push_back({ locked, radio.rx.freq(), radio.tx.freq() });
}

bool ether::transmit(int index,
                     std::optional<double> time,
                     std::vector<gr_complex> samples)
{
    radio_state& radio = d_radios[index];
    const double stall = radio.chance(radio.traits.late_chance) ? stall_seconds : 0;
    const double ready =
        std::max(std::max(now(), radio.host_busy_until) + radio.traits.latency + stall,
                 radio.sending_until);
    const double start =
        time ? std::round(*time / tick_seconds) * tick_seconds / radio.clock_rate : ready;
    if (start < ready - tick_seconds) {
        radio.counters["late_bursts"]++;
        return false;
    }
    radio.counters["bursts"]++;
    radio.sending_until =
        start + static_cast<double>(samples.size()) / d_rate / radio.clock_rate;

    for (gr_complex& sample : samples)
        sample = { std::fmax(-1.0F, std::fmin(sample.real(), 1.0F)),
                   std::fmax(-1.0F, std::fmin(sample.imag(), 1.0F)) };
    // Both radios' droop at once: CFOs are too small for the order to matter.
    const int grown = d_link_droop.empty() ? 0 : droop_reach;
    if (grown > 0)
        samples = filter_burst(d_link_droop, std::move(samples));
    samples.insert(samples.begin(), 2 * interpolator_reach - grown, 0);
    samples.insert(samples.end(), 2 * interpolator_reach - grown, 0);

    std::vector<bool> lost_to;
    for (radio_state& listener : d_radios) {
        // Drawn by the sender, so that the order in which hosts act changes nothing.
        lost_to.push_back(radio.chance(listener.traits.loss_chance) &&
                          &listener != &radio);
        listener.counters["lost_bursts"] += lost_to.back() ? 1 : 0;
    }
    d_bursts.push_back(
        { index, start, radio.sending_until, lost_to, std::move(samples) });
    return true;
}

void ether::advance()
{
    const double past = now() - 2 * max_distance / speed_of_light - step_seconds;
    d_bursts.erase(std::remove_if(d_bursts.begin(),
                                  d_bursts.end(),
                                  [&](const burst& sent) { return sent.end < past; }),
                   d_bursts.end());
    for (radio_state& radio : d_radios)
        while (radio.tunings.size() > 1 && radio.tunings[1].from < past)
            radio.tunings.pop_front();
    d_step++;
}

void ether::receive(int index, reception& heard)
{
    radio_state& radio = d_radios[index];
    const double began = static_cast<double>(d_step - 1) * step_seconds;
    if (radio.chance(radio.traits.overflows_per_second * step_seconds)) {
        radio.counters["overflows"]++;
        radio.overflow_until = began + uniform(radio.random) * overflow_seconds;
        radio.overflowed = true;
    }
    const auto sample_at = [&](double time) {
        return std::llround(time * radio.clock_rate * d_rate);
    };
    heard.first_sample = sample_at(std::max(began, radio.overflow_until));
    const int64_t count = std::max<int64_t>(sample_at(now()) - heard.first_sample, 0);
    heard.overflowed = count > 0 && std::exchange(radio.overflowed, false);

    heard.antennas.resize(radio.traits.antennas);
    for (int a = 0; a < radio.traits.antennas; a++) {
        heard.antennas[a].resize(count);
        add_noise(radio, 1, heard.antennas[a].data(), count);
        for (const burst& sent : d_bursts)
            if (index >= static_cast<int>(sent.lost_to.size()) || !sent.lost_to[index])
                add_burst(sent, { index, a, heard.first_sample, heard.antennas[a] });
    }
}

void ether::add_noise(radio_state& radio,
                      float gain,
                      gr_complex* out,
                      int64_t count) const
{
    for (int64_t done = 0; done < count; done += noise_run) {
        const gr_complex* const noise =
            &d_noise[radio.random() % (noise_samples - noise_run)];
        std::transform(noise,
                       noise + std::min<int64_t>(noise_run, count - done),
                       out + done,
                       [gain](gr_complex sample) { return gain * sample; });
    }
}

void ether::add_burst(const burst& sent, const pickup& heard)
{
    const int index = heard.radio;
    const std::vector<gr_complex>& its_taps = d_radios[sent.radio].traits.taps;
    const std::vector<gr_complex>& own_taps = d_radios[index].traits.taps;
    for (size_t its = 0; its < its_taps.size(); its++)
        for (size_t own = 0; own < own_taps.size(); own++)
            if (sent.radio == index ? its + own == 0
                                    : its_taps[its] * own_taps[own] != gr_complex())
                add_path(sent, its, own, heard);
}

void ether::add_path(const burst& sent,
                     size_t its_tap,
                     size_t own_tap,
                     const pickup& heard)
{
    const int index = heard.radio;
    radio_state& radio = d_radios[index];
    const radio_state& sender = d_radios[sent.radio];
    const double flight =
        std::abs(radio.traits.distance - sender.traits.distance) / speed_of_light +
        static_cast<double>(its_tap + own_tap) / d_rate;
    const double rate = d_rate * radio.clock_rate;
    const auto count = static_cast<int64_t>(heard.samples.size());
    const auto place = [&](double time, int margin) {
        return std::clamp<int64_t>(
            std::llround((time + flight) * rate) + margin - heard.first_sample, 0, count);
    };
    const int64_t first = place(sent.start, 2 - interpolator_reach);
    const int64_t end = place(sent.end, interpolator_reach - 2);
    if (sent.radio == index && radio.traits.shared_lo) {
        add_noise(radio, half_duplex_junk, heard.samples.data() + first, end - first);
        return;
    }

    const float gain = amplitude_of(radio.traits.gain_db + sender.traits.gain_db);
    const double speed = sender.clock_rate / radio.clock_rate;
    for (int64_t run = first; run < end; run += run_samples) {
        const double time = static_cast<double>(heard.first_sample + run) / rate;
        const double offset =
            sender.tuning_at(time - flight).tx_freq * sender.clock_rate -
            radio.tuning_at(time).rx_freq * radio.clock_rate;
        if (!(std::abs(offset) < d_rate / 2))
            continue;
        const double position =
            (time - flight - sent.start) * d_rate * sender.clock_rate +
            2 * interpolator_reach;
        const auto length = static_cast<int>(std::min(run_samples, end - run));
        gr_complex carrier[run_samples];
        fill_rotation(gain * phasor(offset * time), offset / rate, length, carrier);
        const auto path_at = [&](double when) {
            // So much later, the fading is as good as independent.
            when += 1000 * heard.antenna;
            return arrival_turn(sent.radio, heard.antenna) *
                   sender.tap_at(its_tap, when) * radio.tap_at(own_tap, when);
        };
        const gr_complex path = path_at(time);
        const gr_complex change =
            (path_at(time + run_samples / rate) - path) / static_cast<float>(run_samples);
        for (int n = 0; n < length; n++) {
            const double at = position + n * speed;
            const auto whole = static_cast<int64_t>(at);
            heard.samples[run + n] +=
                carrier[n] * (path + change * static_cast<float>(n)) *
                interpolate(&sent.samples[whole], at - static_cast<double>(whole));
        }
    }
}

} // namespace gr::ofdmidma
