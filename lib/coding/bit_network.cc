// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bit_network.h"
#include "dsp/vectorized.h"
#include <functional>

namespace gr::ofdmidma {
namespace {

using quad = uint64_t __attribute__((vector_size(32), may_alias));
constexpr size_t quad_bits = 256;
//! Each stage waits for the one before, so several quads go through them side by side.
constexpr size_t together = 4;
using quads = quad[together];

//! Pads to a power of two, and gives each bit that may be any one of those left over.
void complete(std::vector<uint32_t>& sources)
{
    size_t size = together * quad_bits;
    for (size_t i = 0; i < sources.size(); i++)
        while (size <= i || (size <= sources[i] && sources[i] != bit_network::any))
            size *= 2;
    sources.resize(size, bit_network::any);
    std::vector<bool> taken(size);
    for (const uint32_t source : sources)
        if (source != bit_network::any)
            taken[source] = true;
    auto spare = taken.begin();
    for (uint32_t& source : sources) {
        if (source == bit_network::any) {
            spare = std::find(spare, taken.end(), false);
            source = spare++ - taken.begin();
        }
    }
}

/*!
 * Finds the exchanges at this distance, \p before and \p after all nearer ones, which
 * leave each bit on its own side. Both are marked at a pair's lower bit.
 */
void route(std::vector<uint32_t>& sources,
           uint32_t distance,
           packed_bits& before,
           packed_bits& after)
{
    const auto mark = [=](packed_bits& exchanges, uint32_t from, uint32_t side) {
        const uint32_t lower = from & ~distance;
        exchanges[lower / 64] |= uint64_t{ (from & distance) != side } << lower % 64;
        return lower | side;
    };
    std::vector<uint32_t> targets(sources.size());
    for (uint32_t i = 0; i < sources.size(); i++)
        targets[sources[i]] = i;
    std::vector<uint32_t> inner(sources.size(), bit_network::any);
    // The two bits of a pair take different sides, at both ends. That settles a whole
    // cycle.
    for (uint32_t first = 0; first < sources.size(); first++) {
        for (uint32_t target = first; inner[target & ~distance] == bit_network::any;
             target ^= distance) {
            const uint32_t source = sources[target];
            inner[mark(after, target, 0)] = mark(before, source, 0);
            target = targets[source ^ distance];
            inner[target | distance] = source | distance;
        }
    }
    sources = std::move(inner);
}

template <size_t distance>
inline void exchange_within(quads& all, const quad*& marks)
{
    for (quad& bits : all) {
        if constexpr (distance < 64) {
            const quad differ = (bits ^ bits >> distance) & *marks++;
            bits ^= differ ^ differ << distance;
        } else {
            constexpr int far = distance / 64;
            bits ^=
                (bits ^ quad{ bits[far], bits[1 ^ far], bits[2 ^ far], bits[3 ^ far] }) &
                *marks++;
        }
    }
}

//! All the stages from this distance down to 1 and up again.
template <size_t distance>
inline void run_within(quads& bits, const quad*& marks)
{
    if constexpr (distance > 1) {
        exchange_within<distance>(bits, marks);
        run_within<distance / 2>(bits, marks);
    }
    exchange_within<distance>(bits, marks);
}

} // namespace

bit_network::bit_network(std::vector<uint32_t> sources)
{
    complete(sources);
    d_words = sources.size() / 64;
    struct stage {
        size_t apart; //!< In words.
        packed_bits marks;
    };
    std::vector<stage> stages;
    for (uint32_t distance = sources.size() / 2; distance > 0; distance /= 2) {
        stage before{ distance / 64, packed_bits(d_words) };
        stage after = before;
        route(sources, distance, before.marks, after.marks);
        // The two stages in the middle are as one.
        const auto middle = stages.begin() + static_cast<ptrdiff_t>(stages.size() / 2);
        if (distance > 1) {
            stages.insert(middle, { before, after });
        } else {
            std::transform(before.marks.begin(),
                           before.marks.end(),
                           after.marks.begin(),
                           after.marks.begin(),
                           std::bit_xor<>());
            stages.insert(middle, after);
        }
    }

    const auto is_within = [](const stage& each) { return each.apart < 4; };
    for (auto first = stages.begin(); first != stages.end();) {
        const auto last = is_within(*first)
                              ? std::find_if_not(first, stages.end(), is_within)
                              : first + 1;
        for (size_t word = 0; word < d_words; word += 4 * together)
            for (auto each = first; each != last; ++each)
                for (size_t w = word; w < word + 4 * together; w++)
                    if (is_within(*each) || (w & each->apart) == 0)
                        d_exchanges.push_back(each->marks[w & ~each->apart]);
        first = last;
    }
}

void bit_network::apply(packed_bits& bits) const
{
    vectorized([all = reinterpret_cast<quad*>(bits.data()),
                count = d_words / 4,
                first_marks = d_exchanges.data()] {
        const auto* marks = reinterpret_cast<const quad*>(first_marks);
        const auto exchange_across = [&](size_t apart) {
            for (size_t pair = 0; pair < count / 2; pair++) {
                quad* const lower = all + pair + (pair & ~(apart - 1));
                const quad low = lower[0];
                const quad high = lower[apart];
                const quad differ = (low ^ high) & *marks++;
                lower[0] = low ^ differ;
                lower[apart] = high ^ differ;
            }
        };
        for (size_t apart = count / 2; apart > 0; apart /= 2)
            exchange_across(apart);
        for (size_t i = 0; i < count; i += together) {
            quads own = { all[i], all[i + 1], all[i + 2], all[i + 3] };
            run_within<quad_bits / 2>(own, marks);
            for (size_t k = 0; k < together; k++)
                all[i + k] = own[k];
        }
        for (size_t apart = 1; apart < count; apart *= 2)
            exchange_across(apart);
    });
}

} // namespace gr::ofdmidma
