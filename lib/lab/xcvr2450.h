// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::ofdmidma {

enum class connector { none, j1, j2 };

/*!
 * \brief An XCVR2450 daughterboard: what the words on its SPI bus and its GPIO pins do.
 *
 * The fields are those of db_xcvr2450.cpp and gen_max2829_regs.py in UHD 4.3. In \p pins,
 * the high half is the TX side's GPIO and the low half the RX side's.
 */
class xcvr2450
{
public:
    static constexpr uint32_t lock_pin = 1U << 15;

    void write_spi(uint32_t word) { d_registers.at(word & 0xF) = word >> 4 & 0x3FFF; }

    //! In hertz, or NaN if the synthesizer cannot lock.
    double lo(uint32_t pins) const;

    //! The low-pass filters' corners, in hertz on each side of the LO.
    double rx_corner() const;
    double tx_corner() const;

    double rx_gain_db() const;
    double tx_gain_db() const;

    //! None if that direction is switched off.
    static connector rx_connector(uint32_t pins);
    connector tx_connector(uint32_t pins) const;

private:
    uint32_t field(int address, int first_bit, int bits) const
    {
        return d_registers.at(address) >> first_bit & ((1U << bits) - 1);
    }
    bool in_high_band() const { return field(5, 0, 1) != 0; }

    std::array<uint32_t, 16> d_registers{}; //!< Of its MAX2829 transceiver.
};

} // namespace gr::ofdmidma
