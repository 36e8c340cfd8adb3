// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

namespace gr::ofdmidma {

/*!
 * \brief The indices of an interleaver, and loops that follow them.
 *
 * Such loops are bound by their loads and stores, so each moves several values. Every
 * count is a multiple of 8, and i runs up to it.
 */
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

    //! Calls use(i, index[first + i]).
    template <typename Use>
    void follow(int first, int count, Use use) const
    {
        by_runs(first, count, [&](std::ptrdiff_t i, const run_of& at) {
            for (int k = 0; k < run; k++)
                use(i + k, at[k]);
        });
    }

    //! to[i] = from[index[first + i]]
    void gather(int first, int count, const int16_t* from, int16_t* to) const
    {
        by_runs(first, count, [=](std::ptrdiff_t i, const run_of& at) {
            using values = int16_t __attribute__((vector_size(2 * run)));
            const values found{ from[at[0]], from[at[1]], from[at[2]], from[at[3]],
                                from[at[4]], from[at[5]], from[at[6]], from[at[7]] };
            std::memcpy(to + i, &found, sizeof(found));
        });
    }

    //! to[index[first + i]] += from[i]
    void scatter_add(int first, int count, const int16_t* from, int16_t* to) const
    {
        by_runs(first, count, [=](std::ptrdiff_t i, const run_of& at) {
            const run_of values = load_run(reinterpret_cast<const uint16_t*>(from + i));
            for (int k = 0; k < run; k++)
                to[at[k]] = static_cast<int16_t>(to[at[k]] + values[k]);
        });
    }

private:
    static constexpr int run = 8;
    using run_of = std::array<size_t, run>;

    template <typename Value>
    static run_of load_run(const Value* from)
    {
        constexpr int in_word = sizeof(uint64_t) / sizeof(Value);
        run_of values;
        for (int first = 0; first < run; first += in_word) {
            uint64_t word = 0;
            std::memcpy(&word, from + first, sizeof(word));
            for (int k = 0; k < in_word; k++)
                values[first + k] = static_cast<Value>(word >> 8 * sizeof(Value) * k);
        }
        return values;
    }

    template <typename Use>
    void by_runs(std::ptrdiff_t first, std::ptrdiff_t count, Use use) const
    {
        const auto walk = [&](const auto* indices) {
            for (std::ptrdiff_t i = 0; i < count; i += run)
                use(i, load_run(indices + first + i));
        };
        d_wide.empty() ? walk(d_narrow.data()) : walk(d_wide.data());
    }

    std::vector<uint16_t> d_narrow;
    std::vector<uint32_t> d_wide;
};

} // namespace gr::ofdmidma
