// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/software_n210.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

constexpr uint32_t fpga_version = 11U << 16 | 1;
constexpr uint32_t clock_from_mimo = 0x15;
constexpr uint32_t time_from_mimo = 1U << 8;
constexpr uint32_t mimo_locked = 1U << 10;
constexpr size_t most_waiting_commands = 64;

//! What still gets through a connector with no antenna on it.
constexpr double open_connector_db = -60;

float coupling(connector used)
{
    if (used == connector::none)
        return 0;
    return used == connector::j1 ? 1 : amplitude_of(open_connector_db);
}

double own_pace(const radio_traits& traits) { return 1 + traits.clock_ppm * 1e-6; }

} // namespace

software_n210::software_n210(
    air& medium, int radio, uint32_t address, double now, counter_map& counters)
    : d_air(medium),
      d_radio(radio),
      d_now(now),
      d_clock(now, own_pace(medium.traits(radio))),
      d_firmware(address),
      d_rx(medium, radio, d_registers, d_clock),
      d_tx(medium, radio, d_registers, d_clock, counters)
{
}

void software_n210::set_time(double seconds)
{
    d_clock.set_ticks(d_now, std::llround(seconds * n210_clock_rate));
}

udp_words software_n210::answer(const udp_words& request)
{
    return d_firmware.answer(
        request,
        { [this](int number) { return read(number); },
          [this](int number, uint32_t value) { write(number, value); } });
}

void software_n210::take(n210_port port, const udp_words& words)
{
    if (port == n210_port::tx) {
        d_tx.take(words, d_now, out(port));
    } else if (port == n210_port::commands && d_commands.size() < most_waiting_commands) {
        std::optional<vita_packet> command = parse_vita(words);
        if (command && command->payload.size() >= 2)
            d_commands.push_back(std::move(*command));
        run_commands();
    }
}

void software_n210::host_is_gone(n210_port port)
{
    if (port == n210_port::rx)
        d_rx.clear();
    if (port == n210_port::tx)
        d_registers[setting::tx_cycles_per_update] = 0;
}

//! A command with a time holds up those behind it. Each is answered with its number.
void software_n210::run_commands()
{
    constexpr uint32_t is_write = 1U << 8;
    for (; !d_commands.empty(); d_commands.pop_front()) {
        const vita_packet& command = d_commands.front();
        if (command.ticks && *command.ticks > d_clock.ticks_at(d_now))
            return;
        const uint32_t order = command.payload[0];
        const auto number = static_cast<int>(order & 0xFF);
        if ((order & is_write) != 0)
            write(number, command.payload[1]);
        out(n210_port::commands)
            .push_back(to_datagram({ vita_packet::kind::context,
                                     command.count,
                                     0,
                                     std::nullopt,
                                     false,
                                     { order, read(number) } }));
    }
}

uint32_t software_n210::read(int number) const
{
    switch (number) {
    case readback::gpio:
        return std::isnan(transmitter().lo) ? 0 : xcvr2450::lock_pin;
    case readback::time_high:
        return d_clock.ticks_at(d_now) >> 32;
    case readback::time_low:
        return d_clock.ticks_at(d_now);
    case readback::version:
        return fpga_version;
    case readback::locks:
        return d_mimo_locked ? mimo_locked : 0;
    default:
        return 0;
    }
}

void software_n210::write(int number, uint32_t value)
{
    d_registers.at(number) = value;
    switch (number) {
    case setting::time_high:
        // The other way to set it waits for a pulse per second, and there is none.
        if ((d_registers[setting::time_at_once] & 1) != 0)
            d_clock.set_ticks(d_now,
                              uint64_t{ value } << 32 | d_registers[setting::time_low]);
        break;
    case setting::spi_data:
        write_spi(value);
        break;
    case setting::rx_time_low:
        d_rx.command(d_now, out(n210_port::rx));
        break;
    case setting::rx_clear:
        d_rx.clear();
        break;
    case setting::tx_clear:
        d_tx.clear();
        break;
    default:
        break;
    }
    d_air.set_front_end(d_radio, d_now, analog_state());
}

void software_n210::write_spi(uint32_t data)
{
    constexpr uint32_t daughterboard = 1U << 4;
    constexpr uint32_t adc = 1U << 8;
    constexpr uint32_t adc_gain_register = 0x17;
    // The word's first bit is the highest of the 32.
    const uint32_t chips = d_registers[setting::spi_control];
    if ((chips & daughterboard) != 0)
        d_board.write_spi(data >> 8);
    if ((chips & adc) != 0 && data >> 24 == adc_gain_register)
        d_adc_gain_db = 0.5 * (data >> 16 & 0xF);
}

bool software_n210::wants_sc8() const
{
    return d_registers[setting::rx_format] != 0 || d_registers[setting::tx_format] != 0;
}

void software_n210::advance(double now, const software_n210* mimo_partner)
{
    follow(mimo_partner);
    d_now = now;
    d_on_air.reset();
    if (d_tx.advance(now, out(n210_port::tx)))
        d_on_air = transmitter();
    d_rx.advance(
        now, amplitude_of(d_board.rx_gain_db() + d_adc_gain_db), out(n210_port::rx));
    run_commands();
}

void software_n210::follow(const software_n210* mimo_partner)
{
    d_mimo_locked =
        mimo_partner != nullptr && d_registers[setting::clock_source] == clock_from_mimo;
    const double pace =
        d_mimo_locked ? mimo_partner->d_clock.pace() : own_pace(d_air.traits(d_radio));
    if (pace != d_clock.pace())
        d_clock.set_pace(d_now, pace);
    d_air.set_clock_rate(d_radio, pace);

    if (mimo_partner == nullptr ||
        (d_registers[setting::time_from_mimo] & time_from_mimo) == 0)
        return;
    const uint64_t ticks = mimo_partner->d_clock.ticks_at(d_now);
    // One tick either way is only rounding.
    if (ticks - d_clock.ticks_at(d_now) + 1 > 2)
        d_clock.set_ticks(d_now, ticks);
}

emission software_n210::transmitter() const
{
    const uint32_t pins =
        d_registers[d_rx.running() ? setting::gpio_doing_both : setting::gpio_sending];
    const converter digital = tx_converter(d_registers);
    const double lo = d_board.lo(pins);
    return { lo + digital.mixer_freq,
             lo,
             digital.rate,
             d_board.tx_gain_db(),
             d_board.tx_connector(pins) };
}

front_end software_n210::analog_state() const
{
    const emission sent = transmitter();
    const uint32_t pins = d_registers[setting::gpio_receiving];
    return { { d_board.lo(pins),
               -rx_converter(d_registers).mixer_freq,
               d_board.rx_corner(),
               coupling(xcvr2450::rx_connector(pins)) },
             { sent.lo,
               sent.freq - sent.lo,
               d_board.tx_corner(),
               coupling(sent.through) * amplitude_of(sent.gain_db) } };
}

} // namespace gr::ofdmidma
