// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_grid.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/training.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

//! Eight cells, which one byte of chips covers.
using eight = float __attribute__((vector_size(32), may_alias));

const eight* by_eights(const float* cells)
{
    return reinterpret_cast<const eight*>(cells);
}
eight* by_eights(float* cells) { return reinterpret_cast<eight*>(cells); }

const grid<float>& signs_by_byte()
{
    static const grid<float> table = [] {
        grid<float> signs(256, 8);
        for (int byte = 0; byte < signs.rows(); byte++)
            for (int bit = 0; bit < 8; bit++)
                signs[byte][bit] = (byte << bit & 0x80) != 0 ? -1 : 1;
        return signs;
    }();
    return table;
}

} // namespace

symbol_grid::symbol_grid(const frame_format& format, int user)
    : d_bits(format.bits_per_symbol()),
      d_first_data_symbol(format.preamble_symbols()),
      d_data_cells(
          static_cast<float>(format.data_symbols() * format.data_carriers(user).size())),
      d_pilot_cells(
          static_cast<float>(format.data_symbols() * format.pilot_carriers(user).size())),
      d_known(training_and_pilots(format, user)),
      d_is_data(format.fft_size()),
      d_chips(d_bits, format.fft_size()),
      d_re(d_known),
      d_im(is_real() ? 0 : format.frame_symbols(), format.fft_size()),
      d_variance(d_im),
      d_zeros(d_im),
      d_full_variance(d_im)
{
    for (const int carrier : format.data_carriers(user))
        d_is_data[wrap(carrier, format.fft_size())] = 1;
    for (int m = d_first_data_symbol; m < d_full_variance.rows(); m++)
        std::copy(d_is_data.begin(), d_is_data.end(), d_full_variance[m]);
}

template <int bits, bool soft, typename ChipsAt>
void symbol_grid::map_row(int ofdm_symbol, ChipsAt chips_at)
{
    const eight* const known = by_eights(d_known[ofdm_symbol]);
    const eight* const is_data = by_eights(d_is_data.data());
    eight* const re = by_eights(d_re[ofdm_symbol]);
    eight* const im = bits > 1 ? by_eights(d_im[ofdm_symbol]) : nullptr;
    eight* const variance = bits > 1 ? by_eights(d_variance[ofdm_symbol]) : nullptr;
    for (ptrdiff_t k = 0, count = d_known.columns() / 8; k < count; k++) {
        eight inner[2] = {};
        eight parts[2];
        for (int part = 0; part < std::min(bits, 2); part++) {
            parts[part] = is_data[k] * chips_at(part, k);
            if (bits == 2)
                parts[part] *= qpsk_step;
            if (bits == 4) {
                inner[part] = chips_at(2 + part, k);
                parts[part] *= qam_step * (2 - inner[part]);
            }
        }
        re[k] = known[k] + parts[0];
        if constexpr (bits > 1)
            im[k] = parts[1];
        if constexpr (bits > 1 && soft) {
            const eight rest = 1 - 0.4F * (inner[0] + inner[1]) - parts[0] * parts[0] -
                               parts[1] * parts[1];
            variance[k] = is_data[k] * (rest > 0 ? rest : 0);
        }
    }
}

template <typename SetRow>
void symbol_grid::set(knowledge kind, SetRow set_row)
{
    d_data = kind;
    // An OFDM symbol of the preamble may have been cleared.
    std::copy(d_known[0], d_known[d_first_data_symbol], d_re[0]);
    const auto set_rows = [&](auto bits) {
        for (int m = d_first_data_symbol; m < d_known.rows(); m++)
            set_row(bits, m);
    };
    vectorized([&] {
        if (d_bits == 1)
            set_rows(std::integral_constant<int, 1>());
        else if (d_bits == 2)
            set_rows(std::integral_constant<int, 2>());
        else
            set_rows(std::integral_constant<int, 4>());
    });
}

void symbol_grid::set_chips(const grid<uint8_t>& chips)
{
    const eight* const signs = by_eights(signs_by_byte().data());
    const ptrdiff_t plane_bytes = chips.size() / d_bits;
    set(knowledge::exact, [&](auto bits, int ofdm_symbol) {
        map_row<bits(), false>(
            ofdm_symbol,
            [=, bytes = chips[ofdm_symbol]](int plane, ptrdiff_t k) -> const eight& {
                return signs[bytes[plane * plane_bytes + k]];
            });
    });
}

void symbol_grid::set_means(const std::function<void(int, float*)>& write)
{
    set(knowledge::soft, [&](auto bits, int ofdm_symbol) {
        for (int plane = 0; plane < bits(); plane++)
            write(plane * d_known.rows() + ofdm_symbol, d_chips[plane]);
        map_row<bits(), true>(ofdm_symbol,
                              [means = by_eights(d_chips.data()),
                               count = d_chips.columns() /
                                       8](ptrdiff_t plane, ptrdiff_t k) -> const eight& {
                                  return means[plane * count + k];
                              });
    });
}

float symbol_grid::mean_variance() const
{
    const int first = d_first_data_symbol;
    const int count = (d_known.rows() - first) * d_known.columns();
    float sum = 0;
    if (!is_real()) {
        volk_32f_accumulator_s32f(&sum, d_variance[first], count);
        return sum / d_data_cells;
    }
    volk_32f_x2_dot_prod_32f(&sum, d_re[first], d_re[first], count);
    return std::max(1 - (sum - d_pilot_cells) / d_data_cells, 0.0F);
}

void symbol_grid::erase(int ofdm_symbol)
{
    if (d_data == knowledge::none) {
        d_data = knowledge::soft;
        d_re = d_known;
        d_im = d_zeros;
        d_variance = d_full_variance;
    }
    std::fill_n(d_re[ofdm_symbol], d_known.columns(), 0);
    if (!is_real())
        std::fill_n(d_im[ofdm_symbol], d_known.columns(), 0);
}

} // namespace gr::ofdmidma
