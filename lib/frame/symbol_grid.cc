// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_grid.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/training.h"
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

template <int bits>
void map_row(int size,
             const float* __restrict chips,
             ptrdiff_t plane,
             const float* __restrict known,
             const float* __restrict is_data,
             float* __restrict re,
             float* __restrict im,
             float* __restrict variance)
{
    for (int k = 0; k < size; k++) {
        const float inner_i = bits == 4 ? chips[2 * plane + k] : 0;
        const float inner_q = bits == 4 ? chips[3 * plane + k] : 0;
        const float i = chips[k] * (bits == 4 ? qam_step * (2 - inner_i) : qpsk_step);
        const float q =
            chips[plane + k] * (bits == 4 ? qam_step * (2 - inner_q) : qpsk_step);
        re[k] = known[k] + i;
        im[k] = q;
        variance[k] =
            is_data[k] * std::max(1 - 0.4F * (inner_i + inner_q) - i * i - q * q, 0.0F);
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
      d_chips(d_bits * format.frame_blocks(), format.fft_size()),
      d_re(is_real() ? 0 : format.frame_blocks(), format.fft_size()),
      d_im(d_re),
      d_variance(d_re)
{
    for (const int carrier : format.data_carriers(user))
        d_is_data[wrap(carrier, format.fft_size())] = 1;
    reset();
}

void symbol_grid::reset()
{
    (is_real() ? d_chips : d_re) = d_known;
    if (is_real())
        return;
    d_im.fill(0);
    for (int m = d_first_data_block; m < d_variance.rows(); m++)
        std::copy(d_is_data.begin(), d_is_data.end(), d_variance[m]);
}

void symbol_grid::set_chips(const uint8_t* bits)
{
    // The plane of BPSK holds its pilots too.
    const float kept = is_real() ? 1 : 0;
    vectorized([=, is_data = d_is_data.data(), bins = d_known.columns()]() mutable {
        for (int m = d_first_data_block; m < d_known.rows(); m++) {
            for (int plane = 0; plane < d_bits; plane++, bits += bins) {
                float* const row = d_chips[plane * d_known.rows() + m];
                for (int bin = 0; bin < bins; bin++)
                    row[bin] = row[bin] * kept * (1 - is_data[bin]) +
                               is_data[bin] * static_cast<float>(1 - 2 * bits[bin]);
            }
        }
    });
    map();
}

void symbol_grid::map()
{
    const auto map_rows = [&](auto bits) {
        for (int m = d_first_data_block; m < d_re.rows(); m++)
            map_row<bits()>(d_re.columns(),
                            d_chips[m],
                            d_re.size(),
                            d_known[m],
                            d_is_data.data(),
                            d_re[m],
                            d_im[m],
                            d_variance[m]);
    };
    vectorized([&] {
        d_bits == 2 ? map_rows(std::integral_constant<int, 2>())
                    : map_rows(std::integral_constant<int, 4>());
    });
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
    volk_32f_x2_dot_prod_32f(&sum, d_chips[first], d_chips[first], count);
    return std::max(1 - (sum - d_pilot_cells) / d_data_cells, 0.0F);
}

void symbol_grid::clear_block(int block)
{
    std::fill_n((is_real() ? d_chips : d_re)[block], d_known.columns(), 0);
    if (!is_real())
        std::fill_n(d_im[block], d_known.columns(), 0);
}

} // namespace gr::ofdmidma
