// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

// Loops that follow an interleaver are bound by their loads and stores, so each of those
// moves several values.

namespace gr::ofdmidma {

template <typename Value>
std::array<size_t, 2> load_pair(const Value* from)
{
    std::conditional_t<sizeof(Value) == 2, uint32_t, uint64_t> word = 0;
    std::memcpy(&word, from, sizeof(word));
    return { static_cast<std::make_unsigned_t<Value>>(word), word >> 8 * sizeof(Value) };
}

//! to[i] = from[at[i]], for a multiple of 8 values.
template <typename Index>
inline void gather(const Index* at, ptrdiff_t count, const int16_t* from, int16_t* to)
{
    using run = int16_t __attribute__((vector_size(16)));
    for (ptrdiff_t i = 0; i < count; i += 8) {
        run found{};
#pragma GCC unroll 4
        for (int k = 0; k < 8; k += 2) {
            const auto [first, second] = load_pair(at + i + k);
            found[k] = from[first];
            found[k + 1] = from[second];
        }
        std::memcpy(to + i, &found, sizeof(found));
    }
}

//! to[at[i]] += from[i], for an even number of values.
template <typename Index>
inline void
scatter_add(const Index* at, ptrdiff_t count, const int16_t* from, int16_t* to)
{
#pragma GCC unroll 8
    for (ptrdiff_t i = 0; i < count; i += 2) {
        const std::array<size_t, 2> places = load_pair(at + i);
        const std::array<size_t, 2> values = load_pair(from + i);
        for (const int k : { 0, 1 })
            to[places[k]] = static_cast<int16_t>(to[places[k]] + values[k]);
    }
}

//! The indices of an interleaver, in 16 bits if they fit.
class index_table
{
public:
    explicit index_table(const std::vector<uint32_t>& indices = {})
    {
        if (std::all_of(indices.begin(), indices.end(), [](uint32_t i) {
                return i <= UINT16_MAX;
            }))
            d_narrow.assign(indices.begin(), indices.end());
        else
            d_wide = indices;
    }

    //! Calls \p use with a pointer to them.
    template <typename Use>
    void visit(Use use) const
    {
        d_wide.empty() ? use(d_narrow.data()) : use(d_wide.data());
    }

    //! Calls use(i, index[first + i]) for each i below \p count, a multiple of 8.
    template <typename Use>
    void follow(ptrdiff_t first, ptrdiff_t count, Use use) const
    {
        visit([&](const auto* indices) {
            for (ptrdiff_t i = 0; i < count; i += 8) {
                std::array<size_t, 2> at[4];
                for (ptrdiff_t k = 0; k < 4; k++)
                    at[k] = load_pair(indices + first + i + 2 * k);
                for (int k = 0; k < 8; k++)
                    use(i + k, at[k / 2][k % 2]);
            }
        });
    }

private:
    std::vector<uint16_t> d_narrow;
    std::vector<uint32_t> d_wide;
};

} // namespace gr::ofdmidma
