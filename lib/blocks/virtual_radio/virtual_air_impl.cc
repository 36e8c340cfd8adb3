// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/virtual_radio/virtual_air_impl.h"
#include "blocks/support/pmt_fields.h"
#include "dsp/math.h"
#include <thread>

namespace gr::ofdmidma {
namespace {

double noise_power(const link_settings& settings, double ebn0_db)
{
    settings.validate();
    require_within("ebn0_db", ebn0_db, -100, 200);
    return settings.amplitude * settings.amplitude *
           from_db(settings.format.ebn0_over_esn0_db() - ebn0_db);
}

pmt::pmt_t burst_event(bool on_time)
{
    return pmt::cons(
        pmt::mp("uhd_async_msg"),
        dictionary({ { pmt::mp("event_code"),
                       pmt::list1(pmt::mp(on_time ? "burst_ack" : "time_error")) },
                     { pmt::mp("channel"), pmt::from_uint64(0) } }));
}

} // namespace

void post_tune(gr::block& block, double freq)
{
    require_within("center_freq", freq, 0, 1e11);
    block._post(pmt::mp("command"),
                dictionary({ { pmt::mp("freq"), pmt::from_double(freq) } }));
}

virtual_air::impl::impl(const link_settings& settings,
                        double ebn0_db,
                        uint64_t seed,
                        bool real_time)
    : d_settings(settings),
      d_radios(settings.sample_rate, noise_power(settings, ebn0_db), seed),
      d_real_time(real_time)
{
}

int virtual_air::impl::add_radio(const radio_traits& traits)
{
    const gr::thread::scoped_lock lock(d_mutex);
    const int radio = d_radios.add_radio(traits);
    d_hosts.emplace_back();
    return radio;
}

void virtual_air::impl::add_source(int radio, const block_sptr& source, double freq)
{
    require_within("center_freq", freq, 0, 1e11);
    const gr::thread::scoped_lock lock(d_mutex);
    d_hosts[radio].source = source;
    d_hosts[radio].awaited = true;
    d_radios.tune(radio, radio_direction::rx, { freq, 0 }, false);
}

void virtual_air::impl::add_sink(int radio, const block_sptr& sink, double freq)
{
    require_within("center_freq", freq, 0, 1e11);
    const gr::thread::scoped_lock lock(d_mutex);
    d_hosts[radio].sink = sink;
    d_radios.tune(radio, radio_direction::tx, { freq, 0 }, false);
}

block_sptr virtual_air::impl::sink(int radio)
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_hosts[radio].sink.lock();
}

radio_traits virtual_air::impl::traits(int radio)
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_radios.traits(radio);
}

void virtual_air::impl::set_traits(int radio, const radio_traits& traits)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_radios.set_traits(radio, traits);
}

void virtual_air::impl::set_ebn0_db(double ebn0_db)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_radios.set_noise_power(noise_power(d_settings, ebn0_db));
}

void virtual_air::impl::set_streaming(int radio, bool streaming)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_hosts[radio].awaited = streaming;
    d_hosts[radio].arrived = false;
    advance_if_all_arrived();
}

bool virtual_air::impl::next_step(int radio, step& next)
{
    gr::thread::scoped_lock lock(d_mutex);
    d_hosts[radio].arrived = true;
    advance_if_all_arrived();
    d_advanced.wait(lock, [&] { return d_closed || !d_hosts[radio].arrived; });
    if (d_closed)
        return false;
    d_radios.receive(radio, next.heard);
    next.wants_tags = std::exchange(d_hosts[radio].wants_tags, false);
    next.rate = d_radios.sample_rate();
    next.freq = d_radios.rx_freq(radio);
    next.time =
        origin(radio).plus(static_cast<double>(next.heard.first_sample) / next.rate);
    return true;
}

void virtual_air::impl::advance_if_all_arrived()
{
    const auto behind = [](const host& each) {
        return each.awaited && !each.arrived && !each.source.expired();
    };
    const auto waiting = [](const host& each) { return each.arrived; };
    if (d_closed || std::any_of(d_hosts.begin(), d_hosts.end(), behind) ||
        std::none_of(d_hosts.begin(), d_hosts.end(), waiting))
        return;
    if (d_real_time) {
        std::this_thread::sleep_until(d_next_due);
        const auto length =
            std::chrono::microseconds(std::lround(1e6 * lockstep_radios::step_seconds));
        d_next_due =
            std::max(d_next_due, std::chrono::steady_clock::now() - 10 * length) + length;
    }
    for (int radio = 0; radio < static_cast<int>(d_hosts.size()); radio++) {
        serve(radio);
        d_hosts[radio].arrived = false;
    }
    d_radios.advance();
    d_advanced.notify_all();
}

//! Carries out what a host has asked for. A tune holds up the bursts behind it, as in
//! gr-uhd.
void virtual_air::impl::serve(int radio)
{
    static const pmt::pmt_t command_port = pmt::mp("command");
    host& own = d_hosts[radio];
    const block_sptr sink = own.sink.lock();
    for (const auto& [block, direction] :
         { std::pair(own.source.lock(), radio_direction::rx),
           std::pair(sink, radio_direction::tx) })
        while (const pmt::pmt_t command =
                   block ? block->delete_head_nowait(command_port) : nullptr)
            obey(radio, command, direction);

    for (const burst& sent : std::exchange(own.outbox, {})) {
        const auto time =
            sent.time ? std::optional(sent.time->minus(origin(radio))) : std::nullopt;
        const bool on_time = d_radios.transmit(radio, time, sent.samples);
        if (sink)
            sink->message_port_pub(pmt::mp("async_msgs"), burst_event(on_time));
    }
}

void virtual_air::impl::obey(int radio,
                             const pmt::pmt_t& message,
                             radio_direction direction)
{
    const bool is_one_item = pmt::is_pair(message) && !pmt::is_dict(message);
    const pmt::pmt_t command =
        is_one_item ? dictionary({ { pmt::car(message), pmt::cdr(message) } }) : message;
    const fields items(command);
    if (items.has(pmt::mp("tag")) && pmt::length(command) == 1) {
        d_hosts[radio].wants_tags = true;
        return;
    }
    const pmt::pmt_t freq = items[pmt::mp("freq")];
    const pmt::pmt_t offset = items[pmt::mp("lo_offset")];
    const pmt::pmt_t named = items[pmt::mp("direction")];
    const size_t understood =
        1 + (is_finite(offset) ? 1 : 0) + (pmt::is_null(named) ? 0 : 1);
    if (!pmt::is_dict(command) || !is_finite(freq) ||
        pmt::length(command) != understood) {
        d_radios.counters(radio)["refused_commands"]++;
        gr::logger("virtual_radio")
            .error("only freq, lo_offset, direction and tag are simulated, not {}",
                   pmt::write_string(message));
        return;
    }
    if (pmt::eq(named, pmt::mp("RX")) || pmt::eq(named, pmt::mp("TX")))
        direction =
            pmt::eq(named, pmt::mp("RX")) ? radio_direction::rx : radio_direction::tx;

    // gr-uhd skips a tune that it has made before, though the other direction moved the
    // LO.
    const tune_request asked{ pmt::to_double(freq),
                              is_finite(offset) ? pmt::to_double(offset) : 0 };
    const tune_request last =
        std::exchange(d_hosts[radio].last_tune[static_cast<int>(direction)], asked);
    if (!pmt::is_null(named) || asked.freq != last.freq ||
        asked.lo_offset != last.lo_offset)
        d_radios.tune(radio, direction, asked, true);
}

radio_time virtual_air::impl::origin(int radio) const
{
    return radio_time{ 0, 0 }.plus(d_radios.traits(radio).time_origin);
}

void virtual_air::impl::submit(int radio, burst sent)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_hosts[radio].outbox.push_back(std::move(sent));
}

void virtual_air::impl::count(int radio, const char* counter, uint64_t events)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_radios.counters(radio)[counter] += events;
}

counter_map virtual_air::impl::counters(int radio)
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_radios.counters(radio);
}

double virtual_air::impl::time()
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_radios.now();
}

void virtual_air::impl::close()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_closed = true;
    d_advanced.notify_all();
}

virtual_air::virtual_air(const link_settings& settings,
                         double ebn0_db,
                         uint64_t seed,
                         bool real_time)
    : d_impl(std::make_shared<impl>(settings, ebn0_db, seed, real_time))
{
}

double virtual_air::sample_rate() const { return d_impl->sample_rate(); }

double virtual_air::time() const { return d_impl->time(); }

void virtual_air::set_ebn0_db(double ebn0_db) { d_impl->set_ebn0_db(ebn0_db); }

void virtual_air::set_real_time(bool real_time) { d_impl->set_real_time(real_time); }

void virtual_air::close() { d_impl->close(); }

virtual_radio::virtual_radio(const virtual_air& air, const radio_traits& traits)
    : d_air(air.d_impl), d_index(d_air->add_radio(traits))
{
}

radio_traits virtual_radio::traits() const { return d_air->traits(d_index); }

void virtual_radio::set_traits(const radio_traits& traits)
{
    d_air->set_traits(d_index, traits);
}

counter_map virtual_radio::counters() const { return d_air->counters(d_index); }

} // namespace gr::ofdmidma
