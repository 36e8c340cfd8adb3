// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/lockstep_radios.h"
#include "dsp/require.h"
#include "radio/n210.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::ofdmidma {
namespace {

constexpr double tick_seconds = 1 / n210_clock_rate;
constexpr double quick_retune_time = 500e-6;
constexpr double stall_seconds = 0.1;
constexpr double overflow_seconds = 0.01;

} // namespace

lockstep_radios::lockstep_radios(double requested_rate, double noise_power, uint64_t seed)
    : d_rate(n210_rate(requested_rate)), d_air(noise_power / d_rate, seed)
{
}

void lockstep_radios::check(const radio_traits& traits) const
{
    require_within("latency", traits.latency, 0, 10);
    require_within("late_chance", traits.late_chance, 0, 1);
    require_within("loss_chance", traits.loss_chance, 0, 1);
    require_within("overflows_per_second", traits.overflows_per_second, 0, 100);
    require_within("doppler_hz", traits.doppler_hz, 0, d_rate / 2000);
}

void lockstep_radios::set_traits(int radio, const radio_traits& traits)
{
    const radio_traits& old = d_air.traits(radio);
    require(traits.time_origin == old.time_origin && traits.antennas == old.antennas &&
                traits.shared_lo == old.shared_lo,
            "a radio's time_origin, antennas and shared_lo cannot change");
    check(traits);
    const double old_rate = d_air.clock_rate(radio);
    d_air.set_traits(radio, traits);
    d_hosts[radio].clock_lead += now() * (old_rate - d_air.clock_rate(radio));
}

int lockstep_radios::add_radio(const radio_traits& traits)
{
    check(traits);
    const int radio = d_air.add_radio(traits);
    host& added = d_hosts.emplace_back();
    added.tuned.half_duplex = traits.shared_lo;
    for (const char* name : { "bursts",
                              "late_bursts",
                              "lost_bursts",
                              "overflows",
                              "dropped_samples",
                              "refused_commands" })
        added.counters[name] = 0;
    return radio;
}

bool lockstep_radios::chance(int radio, double probability)
{
    return uniform(d_air.random(radio)) < probability;
}

void lockstep_radios::tune(int radio,
                           radio_direction direction,
                           tune_request request,
                           bool blocking)
{
    host& own = d_hosts[radio];
    const bool shared = traits(radio).shared_lo;
    const bool is_rx = direction == radio_direction::rx;
    const auto set_lo = [&](double lo) {
        if (shared || is_rx)
            own.tuned.rx.lo = lo;
        if (shared || !is_rx)
            own.tuned.tx.lo = lo;
    };

    double locked = std::max(now(), own.busy_until);
    if (blocking) {
        set_lo(NAN);
        d_air.set_front_end(radio, locked + traits(radio).latency, own.tuned);
        own.busy_until = locked + (shared ? xcvr2450_retune_time : quick_retune_time);
        locked = own.busy_until + traits(radio).latency;
    }
    const double asked = request.freq + request.lo_offset;
    const lo_tuning lo = shared ? xcvr2450_tuning(asked) : lo_tuning{ asked, asked };
    set_lo(lo.actual);
    // The analog filters end here, and the driver stops the digital mixer with them.
    const double shift = std::clamp(request.freq - lo.reported, -18e6, 18e6);
    (is_rx ? own.tuned.rx : own.tuned.tx).shift = shift;
    // The driver keeps each direction's LO by itself, even where there is only one.
    if (is_rx)
        own.reported_rx_freq = lo.reported + shift;
    d_air.set_front_end(radio, locked, own.tuned);
}

bool lockstep_radios::transmit(int radio,
                               std::optional<double> time,
                               const std::vector<gr_complex>& samples)
{
    host& own = d_hosts[radio];
    const double stall = chance(radio, traits(radio).late_chance) ? stall_seconds : 0;
    const double ready =
        std::max(std::max(now(), own.busy_until) + traits(radio).latency + stall,
                 own.sending_until);
    const double start =
        time ? (std::round(*time / tick_seconds) * tick_seconds - own.clock_lead) /
                   d_air.clock_rate(radio)
             : ready;
    if (start < ready - tick_seconds) {
        own.counters["late_bursts"]++;
        return false;
    }
    own.counters["bursts"]++;

    std::vector<bool> deaf;
    for (int listener = 0; listener < static_cast<int>(d_hosts.size()); listener++) {
        deaf.push_back(chance(radio, traits(listener).loss_chance) && listener != radio);
        d_hosts[listener].counters["lost_bursts"] += deaf.back() ? 1 : 0;
    }
    d_air.begin_burst(radio, start, d_rate, std::move(deaf));
    own.sending_until = d_air.extend_burst(radio, samples);
    return true;
}

void lockstep_radios::advance()
{
    d_air.forget_before(now() - step_seconds);
    d_step++;
}

void lockstep_radios::receive(int radio, reception& heard)
{
    host& own = d_hosts[radio];
    const double began = static_cast<double>(d_step - 1) * step_seconds;
    if (chance(radio, traits(radio).overflows_per_second * step_seconds)) {
        own.counters["overflows"]++;
        own.overflow_until = began + uniform(d_air.random(radio)) * overflow_seconds;
        own.overflowed = true;
    }
    const double true_rate = d_rate * d_air.clock_rate(radio);
    const double lead = own.clock_lead * d_rate;
    heard.first_sample =
        std::llround(std::max(began, own.overflow_until) * true_rate + lead);
    const int64_t count =
        std::max<int64_t>(std::llround(now() * true_rate + lead) - heard.first_sample, 0);
    heard.overflowed = count > 0 && std::exchange(own.overflowed, false);

    heard.antennas.resize(traits(radio).antennas);
    for (int antenna = 0; antenna < traits(radio).antennas; antenna++) {
        heard.antennas[antenna].resize(count);
        d_air.receive(radio,
                      antenna,
                      (static_cast<double>(heard.first_sample) - lead) / true_rate,
                      d_rate,
                      heard.antennas[antenna]);
    }
}

} // namespace gr::ofdmidma
