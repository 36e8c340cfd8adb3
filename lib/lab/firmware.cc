// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/firmware.h"
#include <fmt/format.h>
#include <algorithm>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr uint32_t protocol_version = 12;
constexpr uint32_t minor_version = 4;
constexpr uint32_t has_no_gpsdo = 0x1234ABCD;
constexpr size_t packet_words = 9;
constexpr size_t ethernet_payload_words = 1472 / 4;

//! Where the parts of a control packet are.
enum : size_t { version_word, id_word, sequence_word, argument_word };

using eeprom_bytes = std::array<uint8_t, 256>;

eeprom_bytes motherboard_eeprom(uint32_t address)
{
    eeprom_bytes bytes;
    bytes.fill(0xFF);
    const auto put = [&](int place, const auto& values) {
        std::copy(std::begin(values), std::end(values), bytes.begin() + place);
    };
    const auto octet = [&](int i) {
        return static_cast<uint8_t>(address >> (24 - 8 * i));
    };
    put(0, std::array<uint8_t, 2>{ 0x11, 0x0A }); // An N210 of revision 4.
    put(2, std::array<uint8_t, 6>{ 2, 0, octet(0), octet(1), octet(2), octet(3) });
    put(12, std::array{ octet(0), octet(1), octet(2), octet(3) });
    put(24, fmt::format("LAB{:06X}", address & 0xFFFFFF));
    put(33, "software");
    return bytes;
}

eeprom_bytes daughterboard_eeprom(uint8_t id)
{
    eeprom_bytes bytes{ 0xDB, id };
    bytes[31] = -std::accumulate(bytes.begin(), bytes.begin() + 31, 0);
    return bytes;
}

} // namespace

firmware::firmware(uint32_t address)
    : d_address(address),
      d_eeproms{ { 0x50, { motherboard_eeprom(address) } },
                 { 0x54, { daughterboard_eeprom(0x60) } },
                 { 0x55, { daughterboard_eeprom(0x61) } } }
{
    d_registers[3] = has_no_gpsdo;
    d_registers[7] = minor_version;
}

udp_words firmware::answer(const udp_words& request, const fpga_bus& fpga)
{
    udp_words reply = request;
    reply.resize(packet_words);
    // A host that does not know the version yet is told it, whatever it asked.
    const uint32_t id = reply[version_word] == protocol_version ? reply[id_word] : 'a';
    reply[version_word] = protocol_version;
    // A request is a small letter, and its answer the capital.
    reply[id_word] = id - 'a' + 'A';
    uint32_t& argument = reply[argument_word];
    switch (request.size() < packet_words ? 0 : id) {
    case 'a':
        argument = d_address;
        break;
    case 'r':
        reply[argument_word + 1] = access_register(request, fpga);
        break;
    case 'h':
        // The first byte that is written sets where the next read begins.
        if (const auto chip = d_eeproms.find(argument >> 24); chip != d_eeproms.end())
            chip->second.next = argument >> 8;
        break;
    case 'i':
        read_i2c(reply);
        break;
    case 'l': {
        // The host probes the MTU with echoes, in both directions.
        const size_t asked = argument / 4;
        argument = 4 * std::min(request.size(), ethernet_payload_words);
        reply.resize(std::clamp(asked, packet_words, ethernet_payload_words));
        break;
    }
    default:
        reply[id_word] = ' ';
    }
    return reply;
}

uint32_t firmware::access_register(const udp_words& request, const fpga_bus& fpga)
{
    enum { fpga_read = 1, fpga_write = 3, own_read = 5, own_write = 6 };
    constexpr uint32_t readback_base = 0x5C00;
    constexpr uint32_t settings_base = 0x7000;
    const uint32_t address = request[argument_word];
    const uint32_t value = request[argument_word + 1];
    const auto number_from = [&](uint32_t base) {
        return static_cast<int>((address - base) / 4 & 0xFF);
    };
    switch (request[argument_word + 2] >> 24) {
    case fpga_read:
        return fpga.read(number_from(readback_base));
    case fpga_write:
        fpga.write(number_from(settings_base), value);
        return value;
    case own_read:
        return d_registers.at(address % d_registers.size());
    case own_write:
        return d_registers.at(address % d_registers.size()) = value;
    default:
        return 0;
    }
}

//! The arguments are bytes: the chip's address, a count, and then what was read.
void firmware::read_i2c(udp_words& reply)
{
    constexpr uint32_t most_bytes = 20;
    const auto chip = d_eeproms.find(reply[argument_word] >> 24);
    const uint32_t count = std::min(reply[argument_word] >> 16 & 0xFF, most_bytes);
    for (uint32_t place = 2; place < 2 + count; place++) {
        const uint32_t byte =
            chip == d_eeproms.end() ? 0xFF : chip->second.bytes.at(chip->second.next++);
        const uint32_t shift = 24 - 8 * (place % 4);
        uint32_t& word = reply[argument_word + place / 4];
        word = (word & ~(0xFFU << shift)) | byte << shift;
    }
}

} // namespace gr::ofdmidma
