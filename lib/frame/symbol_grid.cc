// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_grid.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/training.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

template <int bits, bool soft>
void map_row(int size,
             const float* __restrict chips,
             const float* __restrict known,
             const float* __restrict is_data,
             float* __restrict re,
             float* __restrict im,
             float* __restrict variance)
{
    const ptrdiff_t plane = size;
    for (int k = 0; k < size; k++) {
        const float inner_i = bits == 4 ? chips[2 * plane + k] : 0;
        const float inner_q = bits == 4 ? chips[3 * plane + k] : 0;
        const float i = chips[k] * (bits == 4 ? qam_step * (2 - inner_i) : qpsk_step);
        const float q =
            chips[plane + k] * (bits == 4 ? qam_step * (2 - inner_q) : qpsk_step);
        re[k] = known[k] + i;
        im[k] = q;
        if (soft)
            variance[k] = is_data[k] *
                          std::max(1 - 0.4F * (inner_i + inner_q) - i * i - q * q, 0.0F);
    }
}

} // namespace

symbol_grid::symbol_grid(const frame_format& format, int user)
    : d_bits(format.bits_per_symbol()),
      d_first_data_block(format.preamble_blocks()),
      d_data_cells(
          static_cast<float>(format.data_blocks() * format.data_carriers(user).size())),
      d_pilot_cells(
          static_cast<float>(format.data_blocks() * format.pilot_carriers(user).size())),
      d_known(training_and_pilots(format, user)),
      d_is_data(format.fft_size()),
      d_chips(d_bits, format.fft_size()),
      d_re(d_known),
      d_im(is_real() ? 0 : format.frame_blocks(), format.fft_size()),
      d_variance(d_im),
      d_zeros(d_im),
      d_full_variance(d_im)
{
    for (const int carrier : format.data_carriers(user))
        d_is_data[wrap(carrier, format.fft_size())] = 1;
    for (int m = d_first_data_block; m < d_full_variance.rows(); m++)
        std::copy(d_is_data.begin(), d_is_data.end(), d_full_variance[m]);
}

template <symbol_grid::knowledge kind, typename Write>
void symbol_grid::set(Write write)
{
    constexpr bool soft = kind == knowledge::soft;
    d_data = kind;
    const int blocks = d_known.rows();
    // A block of the preamble may have been cleared.
    std::copy(d_known[0], d_known[d_first_data_block], d_re[0]);
    const auto map_rows = [&](auto bits) {
        for (int m = d_first_data_block; m < blocks; m++) {
            for (int plane = 0; plane < bits(); plane++)
                write(plane * blocks + m, d_chips[plane]);
            map_row<bits(), soft>(d_re.columns(),
                                  d_chips.data(),
                                  d_known[m],
                                  d_is_data.data(),
                                  d_re[m],
                                  d_im[m],
                                  d_variance[m]);
        }
    };
    vectorized([&] {
        if (d_bits == 2)
            map_rows(std::integral_constant<int, 2>());
        else if (d_bits == 4)
            map_rows(std::integral_constant<int, 4>());
        else
            for (int m = d_first_data_block; m < blocks; m++)
                write(m, d_re[m]);
    });
}

void symbol_grid::set_chips(const grid<uint8_t>& chips)
{
    set<knowledge::exact>([&, is_data = d_is_data.data(), bins = chips.columns()](
                              int row, float* __restrict to) {
        const uint8_t* const bits = chips[row];
        for (int bin = 0; bin < bins; bin++)
            to[bin] = is_data[bin] * static_cast<float>(1 - 2 * bits[bin]);
        if (is_real())
            std::transform(to, to + bins, d_known[row], to, std::plus<>());
    });
}

void symbol_grid::set_means(const std::function<void(int, float*)>& write)
{
    set<knowledge::soft>(std::cref(write));
}

float symbol_grid::doubt() const
{
    const int first = d_first_data_block;
    const int count = (d_known.rows() - first) * d_known.columns();
    float sum = 0;
    if (!is_real()) {
        volk_32f_accumulator_s32f(&sum, d_variance[first], count);
        return sum / d_data_cells;
    }
    volk_32f_x2_dot_prod_32f(&sum, d_re[first], d_re[first], count);
    return std::max(1 - (sum - d_pilot_cells) / d_data_cells, 0.0F);
}

void symbol_grid::clear_block(int block)
{
    if (d_data == knowledge::none) {
        d_data = knowledge::soft;
        d_re = d_known;
        d_im = d_zeros;
        d_variance = d_full_variance;
    }
    std::fill_n(d_re[block], d_known.columns(), 0);
    if (!is_real())
        std::fill_n(d_im[block], d_known.columns(), 0);
}

} // namespace gr::ofdmidma
