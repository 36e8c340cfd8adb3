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
      d_chips(format.bits_per_symbol() * format.frame_symbols(), format.fft_size() / 8),
      d_first_data_symbol(format.preamble_symbols()),
      d_planes(format.bits_per_symbol())
{
    std::generate(
        d_whitening.begin(), d_whitening.end(), splitmix(whitening_seed + user));

    const std::vector<int> bins = bins_of(format.data_carriers(user), format.fft_size());
    const permutation chips = chip_order(format, user, d_chip_cells.size());
    const size_t size = format.fft_size();
    std::vector<uint32_t> sources(size * d_planes * format.data_symbols(),
                                  bit_network::any);
    const size_t copy_bits = 64 * words_for(d_code->code_bits());
    for (int m = 0; m < format.data_symbols(); m++) {
        for (int plane = 0; plane < d_planes; plane++) {
            const size_t first_cell =
                size * (plane * format.frame_symbols() + format.preamble_symbols() + m);
            for (size_t i = 0; i < bins.size(); i++) {
                const uint32_t chip = chips[(m * bins.size() + i) * d_planes + plane];
                const uint32_t copy = chip % format.repetition();
                const uint32_t bit = chip / format.repetition();
                d_chip_cells[copy][bit] = first_cell + bins[i];
                sources[size * (plane * format.data_symbols() + m) +
                        place_in_bytes(bins[i])] = copy * copy_bits + bit;
            }
        }
    }
    d_network = bit_network(sources);
}

void user_code::whiten(std::vector<uint8_t>& bytes) const
{
    std::transform(
        bytes.begin(), bytes.end(), d_whitening.begin(), bytes.begin(), std::bit_xor<>());
}

const grid<uint8_t>& user_code::chips_of(const std::vector<uint8_t>& packet_bytes)
{
    d_whitened = packet_bytes;
    whiten(d_whitened);
    d_code->encode(d_whitened.data(), d_bits);
    const size_t copy_words = words_for(d_code->code_bits());
    d_bits.resize(d_network.words());
    for (size_t i = copy_words; i < copy_words * d_chip_cells.rows(); i++)
        d_bits[i] = ~d_bits[i - copy_words];
    d_network.apply(d_bits);

    const int ofdm_symbols = d_chips.rows() / d_planes;
    const ptrdiff_t bytes = d_chips[ofdm_symbols] - d_chips[d_first_data_symbol];
    for (int plane = 0; plane < d_planes; plane++)
        std::copy_n(reinterpret_cast<const uint8_t*>(d_bits.data()) + plane * bytes,
                    bytes,
                    d_chips[plane * ofdm_symbols + d_first_data_symbol]);
    return d_chips;
}

} // namespace gr::ofdmidma
