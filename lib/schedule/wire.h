// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::ofdmidma {

using byte_string = std::vector<uint8_t>;

//! Appends the low \p size bytes of a number, big-endian.
inline void put(byte_string& out, uint64_t value, int size)
{
    while (size-- > 0)
        out.push_back(static_cast<uint8_t>(value >> 8 * size));
}

//! Reads bytes that may be malformed. After the first fault it gives zeros.
class wire_reader
{
public:
    explicit wire_reader(const byte_string& bytes, size_t first = 0)
        : d_bytes(bytes), d_next(first)
    {
    }

    template <typename Number = uint32_t>
    Number number(size_t size)
    {
        uint64_t value = 0;
        for (const uint8_t byte : bytes(size))
            value = value << 8 | byte;
        return static_cast<Number>(value);
    }

    byte_string bytes(size_t count)
    {
        expect(count <= left());
        if (!d_is_good)
            return {};
        d_next += count;
        return { d_bytes.data() + d_next - count, d_bytes.data() + d_next };
    }

    void expect(bool condition) { d_is_good = d_is_good && condition; }
    bool is_good() const { return d_is_good; }
    size_t left() const { return d_bytes.size() - d_next; }

private:
    const byte_string& d_bytes;
    size_t d_next;
    bool d_is_good = true;
};

} // namespace gr::ofdmidma
