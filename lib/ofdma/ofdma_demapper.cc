// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/ofdma_demapper.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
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
      d_least_coupling(least_coupling),
      d_is_own(cells.fft_size()),
      d_data_bins(bins_of(cells.data_carriers(user), cells.fft_size())),
      d_distances(format.users()),
      d_precision(format.frame_blocks(), cells.fft_size()),
      d_leaked(d_is_own.size()),
      d_gains(d_precision.rows(), d_precision.columns()),
      d_cells(complex_rows,
              (format.data_blocks() * static_cast<int>(d_data_bins.size()) + 15) / 16 *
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

void ofdma_demapper::measure(float noise,
                             const user_receiver& own,
                             const user_receiver::peers& others)
{
    d_noise = noise;
    d_closest = {};
    d_precision.fill(0);
    float most = 0;
    for (const user_receiver* other : others) {
        if (other->decoder().result())
            continue;
        const double cfo = other->estimator().cfo() - own.estimator().cfo();
        const auto side_lobe =
            static_cast<float>(std::sin(two_pi / 2 * cfo) / (two_pi / 2));
        noise += side_lobe * side_lobe * d_far_share[other->user()] *
                 other->signal_power() * other->decoder().doubt();
        for (const distance& apart : d_distances[other->user()]) {
            const neighbour near{ other,
                                  &apart,
                                  cfo_coupling(cfo + apart.above, d_format.fft_size()) };
            const float total = add_leakage(near);
            if (total > most && std::abs(near.coupling) > d_least_coupling) {
                most = total;
                d_closest = near;
            }
        }
    }
    vectorized([&, noise, columns = d_precision.columns()] {
        for (int m = 0; m < d_precision.rows(); m++)
            for (int bin = 0; bin < columns; bin++)
                d_precision[m][bin] = d_is_own[bin] / (noise + d_precision[m][bin]);
    });
}

//! Adds to the noise, which d_precision holds meanwhile. Returns the power that the
//! neighbour leaks.
float ofdma_demapper::add_leakage(const neighbour& near)
{
    const int size = d_precision.columns();
    const int shift = near.apart->columns;
    const gr_complex* const response =
        near.user->estimator().response(d_precision.rows() / 2);
    float* const leaked = d_leaked.data();
    std::fill_n(leaked, size, 0.0F);
    float total = 0;
    for (const int bin : near.apart->bins)
        total += leaked[bin] =
            near.coupling * near.coupling * power(response[wrap(bin + shift, size)]);
    vectorized([&] {
        for (int m = 1; m < d_precision.rows(); m++) {
            float* const noise = d_precision[m];
            const float* const variance = near.user->decoder().symbols().variance(m);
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

void ofdma_demapper::demap(user_receiver& own, const grid<gr_complex>* its_spectrum)
{
    const observation seen = own.lead().seen();
    const int size = d_gains.columns();
    vectorized([&] {
        for (int m = 1; m < d_gains.rows(); m++) {
            const gr_complex* const response = own.estimator().response(m);
            std::transform(response,
                           response + size,
                           d_gains[m],
                           [phase = own.estimator().block_phases()[m]](gr_complex gain) {
                               return phase * gain;
                           });
        }
    });
    grid<llr_t>& llrs = own.decoder().observed();
    if (its_spectrum != nullptr)
        demap_jointly(seen, *its_spectrum, llrs);
    else
        demap_qam(flat_input(d_gains.size() - size,
                             seen.spectrum[1],
                             d_precision[1],
                             d_gains[1],
                             d_gains.size()),
                  llrs[1]);
}

/*!
 * Puts the closest neighbour back into this user's carriers. Its own carriers, less what
 * they share with those, show it apart from this user and in noise of their own.
 */
void ofdma_demapper::demap_jointly(const observation& seen,
                                   const grid<gr_complex>& its_spectrum,
                                   grid<llr_t>& llrs)
{
    const user_estimator& its = d_closest.user->estimator();
    const symbol_grid& its_symbols = d_closest.user->decoder().symbols();
    const int blocks = d_precision.rows();
    const gr_complex leak = cfo_leakage(
        its.cfo() - seen.removed_cfo, d_closest.apart->above, d_format.fft_size());
    const float apart = std::max(1 - power(leak), 1e-3F);
    const gr_complex* const middle = its.response(blocks / 2);
    for (int m = 1, cell = 0; m < blocks; m++) {
        const gr_complex phase = its.block_phases()[m];
        const gr_complex* const response = its.response(m);
        for (const int bin : d_data_bins) {
            const int its_bin =
                wrap(bin + d_closest.apart->columns, d_precision.columns());
            const gr_complex gain =
                its_symbols.is_data(its_bin) ? phase * response[its_bin] : 0;
            const gr_complex received =
                seen.spectrum[m][bin] + leak * gain * its_symbols.at(m, its_bin);
            const float its_share = d_closest.coupling * d_closest.coupling *
                                    power(middle[its_bin]) *
                                    its_symbols.variance(m)[its_bin];
            const float noise = std::max(1 / d_precision[m][bin] - its_share, d_noise);
            // What third users leak is not shared by the two carriers, so the difference
            // enlarges it.
            const float scale =
                std::sqrt(noise / (apart * d_noise + (2 - apart) * (noise - d_noise)));
            d_cell_precision[0][cell] = 1 / noise;
            d_cells[own_received][cell] = received;
            d_cells[own_gain][cell] = d_gains[m][bin];
            d_cells[its_gain][cell] = leak * gain;
            d_cells[apart_received][cell] =
                scale * (its_spectrum[m][its_bin] - std::conj(leak) * received);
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
        for (int m = 1, cell = 0; m < blocks; m++)
            for (const int bin : d_data_bins)
                llrs[plane * blocks + m][bin] = d_llrs[plane][cell++];
}

} // namespace gr::ofdmidma
