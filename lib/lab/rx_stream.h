// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/registers.h"
#include "lab/tick_clock.h"
#include "lab/vita.h"
#include "radio/air.h"

namespace gr::ofdmidma {

//! Obeys an N210's stream commands, and cuts what it hears into packets. It behaves as
//! vita_rx_control.v and vita_rx_framer.v in UHD 4.3 do.
class rx_stream
{
public:
    rx_stream(air& medium,
              int radio,
              const register_file& registers,
              const tick_clock& clock)
        : d_air(medium), d_radio(radio), d_registers(registers), d_clock(clock)
    {
    }

    //! Carries out the command that the registers hold.
    void command(double now, std::vector<udp_words>& out);
    void clear() { d_left = d_packet_count = 0; }
    bool running() const { return d_left > 0; }

    //! Adds the packets that are complete by now.
    //! \param gain The amplifiers', from the antenna to the ADC.
    void advance(double now, float gain, std::vector<udp_words>& out);

private:
    vita_packet next_packet(vita_packet::kind type) const;

    air& d_air;
    int d_radio;
    const register_file& d_registers;
    const tick_clock& d_clock;
    int64_t d_next_cycle = 0; //!< Of the next sample.
    int64_t d_left = 0;       //!< The samples that are still to come.
    uint32_t d_packet_count = 0;
    std::vector<gr_complex> d_heard;
};

} // namespace gr::ofdmidma
