// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/user_code.h"
#include "coding/convolutional_code.h"
#include "coding/identity_code.h"
#include "coding/ra_code.h"
#include "dsp/math.h"
#include "frame/training.h"
#include <functional>

namespace gr::ofdmidma {
namespace {

// Each user adds its number to these.
constexpr uint64_t whitening_seed = 0x100;
constexpr uint64_t code_seed = 0x200;
constexpr uint64_t chip_seed = 0x300;

std::unique_ptr<block_code> code_of(const frame_format& format, int user)
{
    if (format.code() == channel_code::none)
        return std::make_unique<identity_code>(format.packet_bits());
    if (format.code() == channel_code::convolutional)
        return std::make_unique<convolutional_code>(format.packet_bits());
    return std::make_unique<ra_code>(format.packet_bits(), code_seed + user);
}

permutation chip_order(const frame_format& format, int user, int count)
{
    splitmix random(chip_seed + user);
    if (has_slots(format) || format.repetition() > 1)
        return shuffle(count, random);
    // The mobile link's code is written into 96 rows, and read out by columns.
    const int rows = format.code() == channel_code::convolutional ? 96 : 1;
    permutation order(count);
    for (int i = 0; i < count; i++)
        order[i] = i % rows * (count / rows) + i / rows;
    return order;
}

} // namespace

user_code::user_code(const frame_format& format, int user)
    : d_code(code_of(format, user)),
      d_whitening(format.packet_bits() / 8),
      d_chip_cells(format.repetition(), d_code->code_bits()),
      d_bits(format.packet_bits()),
      d_codeword(d_code->code_bits())
{
    std::generate(
        d_whitening.begin(), d_whitening.end(), splitmix(whitening_seed + user));

    const permutation chips = chip_order(format, user, d_chip_cells.size());
    auto chip = chips.begin();
    for (int m = format.preamble_blocks(); m < format.frame_blocks(); m++)
        for (const int carrier : format.data_carriers(user))
            for (int plane = 0; plane < format.bits_per_symbol(); plane++, ++chip)
                d_chip_cells[*chip % format.repetition()][*chip / format.repetition()] =
                    (plane * format.frame_blocks() + m) * format.fft_size() +
                    wrap(carrier, format.fft_size());
}

void user_code::whiten(std::vector<uint8_t>& bytes) const
{
    std::transform(
        bytes.begin(), bytes.end(), d_whitening.begin(), bytes.begin(), std::bit_xor<>());
}

void user_code::write_chips(std::vector<uint8_t> packet_bytes, symbol_grid& symbols)
{
    whiten(packet_bytes);
    unpack_bits(packet_bytes.data(), static_cast<int>(d_bits.size()), d_bits.data());
    d_code->encode(d_bits.data(), d_codeword.data());

    static constexpr float bpsk[] = { 1, -1, 1 };
    float* const cells = symbols.chips().data();
    for (int r = 0; r < d_chip_cells.rows(); r++) {
        const float* const chip = bpsk + r % 2;
        const uint32_t* cell = d_chip_cells[r];
#pragma GCC unroll 8
        for (const uint8_t bit : d_codeword)
            cells[*cell++] = chip[bit];
    }
    symbols.map();
}

} // namespace gr::ofdmidma
