// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/packed_bits.h"

namespace gr::ofdmidma {

/*!
 * \brief A fixed permutation of packed bits, as a Benes network.
 *
 * Each stage exchanges some of the pairs that lie one distance apart, 256 bits at a time.
 * That takes less than half the time of moving each bit on its own.
 */
class bit_network
{
public:
    static constexpr uint32_t any = UINT32_MAX;

    bit_network() = default;
    //! \param sources For each bit, where it comes from or any. No two are the same.
    explicit bit_network(std::vector<uint32_t> sources);

    //! The length that \p bits must have. It covers every source.
    size_t words() const { return d_words; }
    void apply(packed_bits& bits) const;

private:
    size_t d_words = 0;
    packed_bits d_exchanges; //!< A 1 for each pair to exchange, in the order of apply().
};

} // namespace gr::ofdmidma
