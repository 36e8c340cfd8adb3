// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/lab.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "lab/cable.h"
#include <arpa/inet.h>
#include <chrono>
#include <utility>

namespace gr::ofdmidma {
namespace {

//! The noise at an antenna, against full scale at 0 dB of gain, in each hertz.
constexpr double noise_density_db = -151;

//! The radios move on this often, in seconds of the wall clock.
constexpr double step_seconds = 0.001;

//! A lab that is further behind gives up the time, and does not flood the hosts.
constexpr double most_lag_seconds = 0.02;

double wall_clock()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

} // namespace

//! One place on the bench.
struct bench_place {
    bench_place(uint32_t address, std::optional<int> mimo_partner)
        : address(address), mimo_partner(mimo_partner), wire(address, counters)
    {
    }

    uint32_t address;
    std::optional<int> mimo_partner;
    counter_map counters;
    cable wire;
    std::unique_ptr<software_n210> radio;
    std::optional<emission> last_sent;
};

struct lab::impl {
    double speed;
    air medium;
    std::deque<bench_place> places = {};
    double now = 0;                        //!< On the air.
    std::optional<double> stepped_at = {}; //!< On the wall clock.
    double slipped = 0;

    double in(double wall_seconds) const { return now + speed * wall_seconds; }

    void power_on(int index)
    {
        bench_place& place = places.at(index);
        place.radio = std::make_unique<software_n210>(
            medium, index, place.address, now, place.counters);
    }

    void serve_hosts(double timeout)
    {
        std::vector<pollfd> sockets;
        for (const bench_place& place : places)
            place.wire.watch(now, sockets);
        const timespec wait{ 0, std::lround(1e9 * std::max(timeout, 0.0)) };
        if (ppoll(sockets.data(), sockets.size(), &wait, nullptr) <= 0)
            return;
        const pollfd* own = sockets.data();
        for (bench_place& place : places) {
            place.wire.deliver(*place.radio, now, own);
            place.wire.collect(*place.radio, now);
            own += n210_port_numbers.size();
        }
    }

    void step(double wall_seconds)
    {
        slipped += std::max(wall_seconds - most_lag_seconds, 0.0);
        // A packet that is not yet full still needs the recent past.
        medium.forget_before(now - 0.01);
        now = in(std::min(wall_seconds, most_lag_seconds));
        for (bench_place& place : places) {
            place.radio->advance(
                now,
                place.mimo_partner ? places[*place.mimo_partner].radio.get() : nullptr);
            if (place.radio->on_air())
                place.last_sent = place.radio->on_air();
            place.wire.collect(*place.radio, now);
        }
    }
};

lab::lab(double speed, uint64_t seed)
    : d_impl(std::make_unique<impl>(impl{ speed, air(from_db(noise_density_db), seed) }))
{
    require_within("speed", speed, 0.05, 1);
}

lab::~lab() = default;

int lab::add_radio(const std::string& address,
                   const radio_traits& traits,
                   std::optional<int> mimo_partner)
{
    in_addr parsed{};
    require(inet_pton(AF_INET, address.c_str(), &parsed) == 1 &&
                ntohl(parsed.s_addr) >> 24 == IN_LOOPBACKNET,
            "a software radio needs a loopback address, not '{}'",
            address);
    const auto index = static_cast<int>(d_impl->places.size());
    require(!mimo_partner || (*mimo_partner >= 0 && *mimo_partner < index),
            "the MIMO cable must go to an earlier radio");
    d_impl->places.emplace_back(ntohl(parsed.s_addr), mimo_partner);
    try {
        d_impl->medium.add_radio(traits);
    } catch (const std::invalid_argument&) {
        d_impl->places.pop_back();
        throw;
    }
    d_impl->power_on(index);
    d_impl->places.back().radio->set_time(traits.time_origin);
    return index;
}

void lab::run(double seconds)
{
    const double began = wall_clock();
    double last = d_impl->stepped_at.value_or(began);
    while (last < began + seconds) {
        d_impl->serve_hosts(last + step_seconds - wall_clock());
        if (const double present = wall_clock(); present >= last + step_seconds)
            d_impl->step(present - std::exchange(last, present));
    }
    d_impl->stepped_at = last;
}

void lab::lose_packets(int radio, radio_direction direction, int count)
{
    require_within("the number of packets", count, 0, 1e6);
    d_impl->places.at(radio).wire.lose(direction, count);
}

void lab::stall(int radio, double seconds)
{
    // All that the radio hears meanwhile waits in memory.
    require_within("a stall, in seconds,", seconds, 0, 5);
    d_impl->places.at(radio).wire.stall_until(d_impl->in(seconds));
}

void lab::pull_cable(int radio, double seconds)
{
    require_within("the seconds without a cable", seconds, 0, 1e9);
    d_impl->places.at(radio).wire.pull_until(d_impl->in(seconds));
}

void lab::cut_power(int radio, double seconds)
{
    pull_cable(radio, seconds);
    d_impl->power_on(radio);
}

lab::status lab::status_of(int radio) const
{
    const bench_place& place = d_impl->places.at(radio);
    return { place.counters, place.last_sent, place.radio->wants_sc8() };
}

double lab::time() const { return d_impl->now; }

double lab::slipped() const { return d_impl->slipped; }

} // namespace gr::ofdmidma
