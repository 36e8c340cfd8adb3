// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/interleaver.h"
#include <algorithm>
#include <numeric>

namespace gr::ofdmidma {

permutation shuffle(int size, splitmix& random)
{
    permutation p(size);
    std::iota(p.begin(), p.end(), 0);
    for (int i = size - 1; i > 0; i--)
        std::swap(p[i], p[random() % (i + 1)]);
    return p;
}

permutation spread_shuffle(int bits, int copies, splitmix& random)
{
    constexpr int reach = 8;
    const int size = bits * copies;
    permutation p = shuffle(size, random);
    for (bool swapped = true; swapped;) {
        swapped = false;
        for (int i = 1; i < size; i++) {
            const auto same_bit = [&](uint32_t other) {
                return other / copies == p[i] / copies;
            };
            if (std::any_of(&p[std::max(0, i - reach)], &p[i], same_bit)) {
                std::swap(p[i], p[random() % size]);
                swapped = true;
            }
        }
    }
    return p;
}

} // namespace gr::ofdmidma
