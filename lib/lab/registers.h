// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

// The FPGA's registers. The numbers are those of usrp2_regs.hpp in UHD 4.3.

namespace gr::ofdmidma {

using register_file = std::array<uint32_t, 256>;

//! Those that the host writes.
namespace setting {
constexpr int clock_source = 0;
constexpr int time_high = 10; //!< Writing it sets the time.
constexpr int time_low = 11;
constexpr int time_at_once = 13;
constexpr int time_from_mimo = 15;
constexpr int spi_control = 21;
constexpr int spi_data = 22;
constexpr int rx_command = 32;
constexpr int rx_time_high = 33;
constexpr int rx_time_low = 34; //!< Writing it gives the command.
constexpr int rx_format = 35;
constexpr int rx_stream_id = 37;
constexpr int rx_packet_samples = 39;
constexpr int rx_clear = 40;
constexpr int rx_converter = 48; //!< Three in a row: see converter.
constexpr int tx_clear = 144;
constexpr int tx_format = 145;
constexpr int tx_stream_id = 146;
constexpr int tx_policy = 147;
constexpr int tx_cycles_per_update = 148;
constexpr int tx_packets_per_update = 149;
constexpr int tx_converter = 160;
constexpr int gpio_receiving = 185;
constexpr int gpio_sending = 186;
constexpr int gpio_doing_both = 187;
} // namespace setting

//! Those that the host reads.
namespace readback {
constexpr int gpio = 9;
constexpr int time_high = 10;
constexpr int time_low = 11;
constexpr int version = 12;
constexpr int locks = 13;
} // namespace readback

//! What the registers of the digital down-converter or up-converter mean.
struct converter {
    double mixer_freq;
    int cycles_per_sample;
    double rate;
    float gain; //!< The host's driver makes up for all but a power of two.
};

converter rx_converter(const register_file& registers);
converter tx_converter(const register_file& registers);

//! Full scale in a 16-bit sample.
constexpr float wire_scale = 32767;

} // namespace gr::ofdmidma
