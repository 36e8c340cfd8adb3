// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lab/vita.h"
#include <array>
#include <functional>
#include <map>

namespace gr::ofdmidma {

//! An N210's small processor: it answers discovery, and reads the EEPROMs and registers
//! for the host. The packets are those of fw_common.h in UHD 4.3.
class firmware
{
public:
    //! Reach the FPGA by register number.
    struct fpga_bus {
        std::function<uint32_t(int)> read;
        std::function<void(int, uint32_t)> write;
    };

    //! \param address Its IPv4 address.
    explicit firmware(uint32_t address);

    udp_words answer(const udp_words& request, const fpga_bus& fpga);

private:
    struct eeprom {
        std::array<uint8_t, 256> bytes;
        uint8_t next = 0;
    };

    uint32_t access_register(const udp_words& request, const fpga_bus& fpga);
    void read_i2c(udp_words& reply);

    uint32_t d_address;
    std::array<uint32_t, 8> d_registers{};
    std::map<uint32_t, eeprom> d_eeproms; //!< By I2C address.
};

} // namespace gr::ofdmidma
