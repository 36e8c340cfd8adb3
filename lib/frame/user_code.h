// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bit_network.h"
#include "coding/block_code.h"
#include "dsp/grid.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief One user's signature: the way from packet bytes to the chips of a frame.
 *
 * Chips lie in a grid, as symbol_grid describes.
 */
class user_code
{
public:
    user_code(const frame_format& format, int user);

    const block_code& code() const { return *d_code; }

    //! Whitens packet bytes, or undoes it.
    void whiten(std::vector<uint8_t>& bytes) const;

    //! chip_cells()[r][i] is the cell of chip r of code bit i.
    //! Odd chips are negated.
    const grid<uint32_t>& chip_cells() const { return d_chip_cells; }

    //! For symbol_grid::set_chips(), until the next call. Cells with no data mean
    //! nothing.
    const grid<uint8_t>& chips_of(const std::vector<uint8_t>& packet_bytes);

private:
    std::unique_ptr<block_code> d_code;
    std::vector<uint8_t> d_whitening;
    grid<uint32_t> d_chip_cells;
    grid<uint8_t> d_chips;
    int d_first_data_symbol;
    int d_planes;
    //! From copies of the codeword, each in whole words, to the data symbols of each
    //! plane.
    bit_network d_network;
    std::vector<uint8_t> d_whitened;
    packed_bits d_bits;
};

} // namespace gr::ofdmidma
