// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ofdma_demapper.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/comb.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

//! Carriers further apart leak alike into every cell.
constexpr int near_carriers = 2;

constexpr gr_complex no_turn = 1;

float far_share(const frame_format& format, int user, int other)
{
    const std::vector<int> own = training_carriers(format, user);
    float share = 0;
    for (const int carrier : format.data_carriers(other)) {
        for (const int victim : own) {
            const int apart = std::min(wrap(carrier - victim, format.fft_size()),
                                       wrap(victim - carrier, format.fft_size()));
            share += apart > near_carriers
                         ? 1 / static_cast<float>(apart * apart * own.size())
                         : 0;
        }
    }
    return share;
}

} // namespace

ofdma_demapper::ofdma_demapper(const frame_format& format,
                               const frame_format& cells,
                               int user,
                               float least_coupling)
    : d_format(format),
      d_cell_format(cells),
      d_least_coupling(least_coupling),
      d_is_own(cells.fft_size()),
      d_data_bins(bins_of(cells.data_carriers(user), cells.fft_size())),
      d_distances(format.users()),
      d_leaked(d_is_own.size()),
      d_gains(format.frame_symbols(), cells.fft_size()),
      d_cells(complex_rows,
              (format.data_symbols() * static_cast<int>(d_data_bins.size()) + 15) / 16 *
                  16),
      d_cell_precision(2, d_cells.columns()),
      d_llrs(format.bits_per_symbol(), d_cells.columns()),
      d_its_llrs(d_llrs)
{
    const comb own(format, cells, user);
    for (const int bin : bins_of(training_carriers(cells, user), own.size))
        d_is_own[bin] = 1;
    for (int other = 0; other < format.users(); other++) {
        d_far_share.push_back(far_share(format, user, other));
        for (int above = -near_carriers; above <= near_carriers; above++) {
            const int steps = own.offset + above - comb(format, cells, other).offset;
            distance apart{ above, wrap(steps / own.stride, own.size), {} };
            for (const int carrier : cells.data_carriers(other))
                if (const int bin = wrap(carrier - apart.columns, own.size);
                    steps % own.stride == 0 && d_is_own[bin] != 0)
                    apart.bins.push_back(bin);
            if (!apart.bins.empty())
                d_distances[other].push_back(std::move(apart));
        }
    }
}

ofdma_demapper::cell_noise
ofdma_demapper::measure(float floor, double cfo, const std::vector<user_view>& others)
{
    cell_noise found{ floor, { d_gains.rows(), d_gains.columns() } };
    // It holds the near carriers' leakage until the end.
    grid<float>& cells = found.precision;
    float everywhere = floor;
    float most = 0;
    for (const user_view& other : others) {
        if (other.variance == 0)
            continue;
        const double offset = other.channel->cfo - cfo;
        const auto side_lobe =
            static_cast<float>(std::sin(two_pi / 2 * offset) / (two_pi / 2));
        everywhere += side_lobe * side_lobe * d_far_share[other.user] *
                      signal_power(d_cell_format, other.user, *other.channel) *
                      other.variance;
        for (const distance& apart : d_distances[other.user]) {
            const neighbour near{
                other, &apart, cfo_coupling(offset + apart.above, d_format.fft_size())
            };
            const float total = add_leakage(near, cells);
            if (total > most && std::abs(near.coupling) > d_least_coupling) {
                most = total;
                found.closest = near;
            }
        }
    }
    vectorized([&, everywhere, columns = cells.columns()] {
        for (int m = 0; m < cells.rows(); m++)
            for (int bin = 0; bin < columns; bin++)
                cells[m][bin] = d_is_own[bin] / (everywhere + cells[m][bin]);
    });
    return found;
}

//! Returns the power that the neighbour leaks.
float ofdma_demapper::add_leakage(const neighbour& near, grid<float>& cells)
{
    const int size = cells.columns();
    const int shift = near.apart->columns;
    const gr_complex* const response = near.view.channel->response(cells.rows() / 2);
    float* const leaked = d_leaked.data();
    std::fill_n(leaked, size, 0.0F);
    float total = 0;
    for (const int bin : near.apart->bins)
        total += leaked[bin] =
            near.coupling * near.coupling * power(response[wrap(bin + shift, size)]);
    vectorized([&] {
        for (int m = 1; m < cells.rows(); m++) {
            float* const noise = cells[m];
            const float* const variance = near.view.symbols->variance(m);
            for (int bin = 0; bin < size - shift; bin++)
                noise[bin] += leaked[bin] * variance[bin + shift];
            for (int bin = size - shift; bin < size; bin++)
                noise[bin] += leaked[bin] * variance[bin + shift - size];
        }
    });
    return total;
}

demapper_input ofdma_demapper::flat_input(int cells,
                                          const gr_complex* received,
                                          const float* precision,
                                          const gr_complex* gains,
                                          ptrdiff_t plane) const
{
    return { { 1, cells }, received, precision, { &no_turn, gains },
             nullptr,      0,        true,      d_format.bits_per_symbol(),
             plane };
}

void ofdma_demapper::demap(const spectra& seen,
                           const channel_state& channel,
                           const cell_noise& noise,
                           grid<llr_t>& llrs)
{
    const int size = d_gains.columns();
    vectorized([&] {
        for (int m = 1; m < d_gains.rows(); m++) {
            const gr_complex* const response = channel.response(m);
            std::transform(
                response,
                response + size,
                d_gains[m],
                [phase = channel.phases[m]](gr_complex gain) { return phase * gain; });
        }
    });
    if (noise.closest)
        demap_jointly(seen, noise, llrs);
    else
        demap_qam(flat_input(d_gains.size() - size,
                             seen.own[1],
                             noise.precision[1],
                             d_gains[1],
                             d_gains.size()),
                  llrs[1]);
}

/*!
 * Puts the closest neighbour back into this user's carriers. Its own carriers, less what
 * they share with those, show it apart from this user and in noise of their own.
 */
void ofdma_demapper::demap_jointly(const spectra& seen,
                                   const cell_noise& given,
                                   grid<llr_t>& llrs)
{
    const neighbour& near = given.closest.value();
    const channel_state& its = *near.view.channel;
    const symbol_grid& its_symbols = *near.view.symbols;
    const int ofdm_symbols = d_gains.rows();
    const gr_complex leak =
        cfo_leakage(its.cfo - seen.removed_cfo, near.apart->above, d_format.fft_size());
    const float apart = std::max(1 - power(leak), 1e-3F);
    const gr_complex* const middle = its.response(ofdm_symbols / 2);
    for (int m = 1, cell = 0; m < ofdm_symbols; m++) {
        const gr_complex phase = its.phases[m];
        const gr_complex* const response = its.response(m);
        for (const int bin : d_data_bins) {
            const int its_bin = wrap(bin + near.apart->columns, d_gains.columns());
            const gr_complex gain =
                its_symbols.is_data(its_bin) ? phase * response[its_bin] : 0;
            const gr_complex received =
                seen.own[m][bin] + leak * gain * its_symbols.at(m, its_bin);
            const float its_share = near.coupling * near.coupling *
                                    power(middle[its_bin]) *
                                    its_symbols.variance(m)[its_bin];
            const float noise =
                std::max(1 / given.precision[m][bin] - its_share, given.floor);
            // What third users leak is not shared by the two carriers, so the difference
            // enlarges it.
            const float scale = std::sqrt(
                noise / (apart * given.floor + (2 - apart) * (noise - given.floor)));
            d_cell_precision[0][cell] = 1 / noise;
            d_cells[own_received][cell] = received;
            d_cells[own_gain][cell] = d_gains[m][bin];
            d_cells[its_gain][cell] = leak * gain;
            d_cells[apart_received][cell] =
                scale * ((*seen.closest)[m][its_bin] - std::conj(leak) * received);
            d_cells[apart_gain][cell++] = scale * apart * gain;
        }
    }

    const int cells = d_cells.columns();
    demap_qam(flat_input(cells,
                         d_cells[apart_received],
                         d_cell_precision[0],
                         d_cells[apart_gain],
                         cells),
              d_its_llrs.data());
    const interferer closest{ { &no_turn, d_cells[its_gain] },
                              1,
                              { d_cell_precision[1], d_cell_precision[1] },
                              nullptr,
                              d_its_llrs.data() };
    demapper_input both = flat_input(
        cells, d_cells[own_received], d_cell_precision[0], d_cells[own_gain], cells);
    both.interferers = &closest;
    both.interferer_count = 1;
    demap_qam(both, d_llrs.data());
    for (int plane = 0; plane < d_llrs.rows(); plane++)
        for (int m = 1, cell = 0; m < ofdm_symbols; m++)
            for (const int bin : d_data_bins)
                llrs[plane * ofdm_symbols + m][bin] = d_llrs[plane][cell++];
}

} // namespace gr::ofdmidma
