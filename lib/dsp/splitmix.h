// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::ofdmidma {

//! The SplitMix64 generator, usable with the standard and Boost distributions.
class splitmix
{
public:
    using result_type = uint64_t;

    explicit splitmix(uint64_t seed) : d_state(seed) {}

    uint64_t operator()()
    {
        uint64_t z = d_state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    static constexpr uint64_t min() { return 0; }
    static constexpr uint64_t max() { return UINT64_MAX; }

private:
    uint64_t d_state;
};

//! From 0 up to 1.
inline double uniform(splitmix& random)
{
    return static_cast<double>(random() >> 11) * 0x1p-53;
}

//! The low byte of each of the next numbers.
inline std::vector<uint8_t> random_bytes(size_t count, splitmix& random)
{
    std::vector<uint8_t> bytes(count);
    for (uint8_t& byte : bytes)
        byte = random();
    return bytes;
}

} // namespace gr::ofdmidma
