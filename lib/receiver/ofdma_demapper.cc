// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/ofdma_demapper.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include "receiver/demapper.h"

namespace gr::ofdmidma {
namespace {

//! A neighbour with less is as well taken for noise.
constexpr float coupling_worth_care = 0.25F;

} // namespace

ofdma_demapper::ofdma_demapper(const frame_format& format, int user)
    : d_format(format),
      d_bins(bins_of(training_carriers(format, user), format.fft_size())),
      d_data_bins(bins_of(format.data_carriers(user), format.fft_size())),
      d_precision(format.frame_blocks(), format.fft_size()),
      d_cells(complex_rows,
              (format.data_blocks() * static_cast<int>(d_data_bins.size()) + 15) / 16 *
                  16),
      d_cell_precision(2, d_cells.columns()),
      d_llrs(format.bits_per_symbol(), d_cells.columns()),
      d_its_llrs(d_llrs),
      d_its_spectrum(
          format.frame_blocks(), format.fft_size(), batched_fft::direction::forward),
      d_ramp(format.fft_size())
{
    for (int other = 0; other < format.users(); other++) {
        float& far = d_far_share.emplace_back(0);
        for (const int carrier : format.data_carriers(other)) {
            for (const int bin : d_bins) {
                const int distance = std::min(wrap(carrier - bin, format.fft_size()),
                                              wrap(bin - carrier, format.fft_size()));
                far += distance > reach
                           ? 1 / static_cast<float>(distance * distance * d_bins.size())
                           : 0;
            }
        }
        for (int above = -reach; above <= reach; above++) {
            std::vector<int>& below = d_bins_below.emplace_back();
            for (const int carrier : format.data_carriers(other))
                if (std::count(d_bins.begin(),
                               d_bins.end(),
                               wrap(carrier - above, format.fft_size())) > 0)
                    below.push_back(wrap(carrier - above, format.fft_size()));
        }
    }
}

void ofdma_demapper::measure(float noise,
                             double own_cfo,
                             const std::vector<party>& others)
{
    const int size = d_format.fft_size();
    const int blocks = d_precision.rows();
    d_noise = noise;
    for (const party& other : others) {
        const double side_lobe =
            std::sin(two_pi / 2 * (other.estimator->cfo() - own_cfo)) / (two_pi / 2);
        noise += static_cast<float>(side_lobe * side_lobe) * d_far_share[other.user] *
                 other.doubtful_power;
    }
    for (int m = 0; m < blocks; m++)
        for (const int bin : d_bins)
            d_precision[m][bin] = noise;

    d_closest.reset();
    float most = 0;
    for (const party& other : others) {
        const gr_complex* const response = other.estimator->response(blocks / 2);
        for (int above = -reach; above <= reach; above++) {
            const std::vector<int>& below = bins_below(other.user, above);
            const float coupling =
                below.empty()
                    ? 0
                    : cfo_coupling(other.estimator->cfo() - own_cfo + above, size);
            float total = 0;
            for (const int bin : below) {
                const int its_bin = wrap(bin + above, size);
                const float leaked = coupling * coupling * power(response[its_bin]);
                total += leaked;
                for (int m = 1; m < blocks; m++)
                    d_precision[m][bin] += leaked * other.symbols->variance(m)[its_bin];
            }
            if (total > most && std::abs(coupling) > coupling_worth_care) {
                most = total;
                d_closest = { other, above, coupling };
            }
        }
    }
    for (int m = 0; m < blocks; m++)
        for (const int bin : d_bins)
            d_precision[m][bin] = 1 / d_precision[m][bin];
}

void ofdma_demapper::demap(const observation& seen,
                           const user_estimator& own,
                           grid<llr_t>& llrs)
{
    const int blocks = d_precision.rows();
    for (int m = 1, cell = 0; m < blocks; m++) {
        const gr_complex phase = own.block_phases()[m];
        const gr_complex* const response = own.response(m);
        for (const int bin : d_data_bins) {
            d_cells[own_received][cell] = seen.spectrum[m][bin];
            d_cells[own_gain][cell] = phase * response[bin];
            d_cell_precision[0][cell++] = d_precision[m][bin];
        }
    }

    const gr_complex one = 1;
    const interferer closest{ { &one, d_cells[its_gain] },
                              1,
                              { d_cell_precision[1], d_cell_precision[1] },
                              nullptr,
                              d_its_llrs.data() };
    demapper_input in{ { 1, d_cells.columns() },
                       d_cells[apart_received],
                       d_cell_precision[0],
                       { &one, d_cells[apart_gain] },
                       &closest,
                       0,
                       true,
                       d_format.bits_per_symbol(),
                       d_cells.columns() };
    if (d_closest) {
        weigh_closest(seen);
        demap_qam(in, d_its_llrs.data());
        in.interferer_count = 1;
    }
    in.received = d_cells[own_received];
    in.gain.response = d_cells[own_gain];
    demap_qam(in, d_llrs.data());

    for (int plane = 0; plane < d_llrs.rows(); plane++)
        for (int m = 1, cell = 0; m < blocks; m++)
            for (const int bin : d_data_bins)
                llrs[plane * blocks + m][bin] = d_llrs[plane][cell++];
}

/*!
 * Puts the closest neighbour back into this user's carriers. Its own carriers, less what
 * they share with those, show it apart from this user and in noise of their own.
 */
void ofdma_demapper::weigh_closest(const observation& seen)
{
    const auto& [who, above, coupling] = d_closest.value();
    const int size = d_format.fft_size();
    const int blocks = d_precision.rows();
    cfo_ramp(seen.removed_cfo - who.estimator->cfo(), 1, d_ramp);
    const weighted_rows turned{ seen.samples.data(), size, d_ramp.data() };
    mix_rows({ blocks, size }, &turned, 1, d_its_spectrum.input().data());
    const grid<gr_complex>& its_spectrum = d_its_spectrum.execute();

    const gr_complex leak =
        cfo_leakage(who.estimator->cfo() - seen.removed_cfo, above, size);
    const float apart = std::max(1 - power(leak), 1e-3F);
    const gr_complex* const middle = who.estimator->response(blocks / 2);
    for (int m = 1, cell = 0; m < blocks; m++) {
        const gr_complex phase = who.estimator->block_phases()[m];
        const gr_complex* const response = who.estimator->response(m);
        for (const int bin : d_data_bins) {
            const int its_bin = wrap(bin + above, size);
            const gr_complex gain =
                who.symbols->is_data(its_bin) ? phase * response[its_bin] : 0;
            const gr_complex cancelled = gain * who.symbols->at(m, its_bin);
            const gr_complex received = d_cells[own_received][cell] += leak * cancelled;
            d_cells[its_gain][cell] = leak * gain;
            float& precision = d_cell_precision[0][cell];
            const float its_share = coupling * coupling * power(middle[its_bin]) *
                                    who.symbols->variance(m)[its_bin];
            const float noise = std::max(1 / precision - its_share, d_noise);
            precision = 1 / noise;
            // What third users leak is not shared by the two carriers, so the difference
            // enlarges it.
            const float scale =
                std::sqrt(noise / (apart * d_noise + (2 - apart) * (noise - d_noise)));
            d_cells[apart_received][cell] =
                scale *
                (its_spectrum[m][its_bin] + cancelled - std::conj(leak) * received);
            d_cells[apart_gain][cell++] = scale * apart * gain;
        }
    }
}

} // namespace gr::ofdmidma
