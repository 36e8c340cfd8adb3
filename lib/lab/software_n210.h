// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/firmware.h"
#include "lab/lab.h"
#include "lab/rx_stream.h"
#include "lab/tx_stream.h"
#include "lab/xcvr2450.h"

namespace gr::ofdmidma {

//! The radio's UDP ports, in the order of n210_port_numbers.
enum class n210_port { control, rx, tx, second_rx, commands };
constexpr std::array<uint16_t, 5> n210_port_numbers{ 49152, 49156, 49157, 49158, 49159 };

/*!
 * \brief An N210 with an XCVR2450, from its Ethernet port to the air.
 *
 * All that it does follows from the packets that it is given. It has no sockets and reads
 * no clock. Its one antenna is on J1.
 */
class software_n210
{
public:
    using outbox = std::array<std::vector<udp_words>, n210_port_numbers.size()>;

    //! \param counters They outlive the radio, which a power cut replaces.
    software_n210(
        air& medium, int radio, uint32_t address, double now, counter_map& counters);
    software_n210(const software_n210&) = delete;
    software_n210& operator=(const software_n210&) = delete;

    void set_time(double seconds);

    //! Answers a packet on the control port.
    udp_words answer(const udp_words& request);
    //! Takes a packet on any other port.
    void take(n210_port port, const udp_words& words);
    //! Tells it that the host has closed that port.
    void host_is_gone(n210_port port);

    //! Runs up to this true time.
    //! \param mimo_partner The radio at the other end of its MIMO cable, if any.
    void advance(double now, const software_n210* mimo_partner = nullptr);

    //! What waits to go to the host, by port. The caller empties it.
    outbox& to_host() { return d_outbox; }
    //! What it sent with during the last advance(), if it sent.
    const std::optional<emission>& on_air() const { return d_on_air; }
    //! Whether the host has asked for 8-bit samples, which it does not have.
    bool wants_sc8() const;

private:
    std::vector<udp_words>& out(n210_port port)
    {
        return d_outbox.at(static_cast<int>(port));
    }
    void run_commands();
    uint32_t read(int number) const;
    void write(int number, uint32_t value);
    void write_spi(uint32_t data);
    void follow(const software_n210* mimo_partner);
    emission transmitter() const;
    front_end analog_state() const;

    air& d_air;
    int d_radio;
    double d_now;
    register_file d_registers{};
    tick_clock d_clock;
    firmware d_firmware;
    xcvr2450 d_board;
    double d_adc_gain_db = 0;
    bool d_mimo_locked = false;
    std::deque<vita_packet> d_commands;
    rx_stream d_rx;
    tx_stream d_tx;
    outbox d_outbox;
    std::optional<emission> d_on_air;
};

} // namespace gr::ofdmidma
