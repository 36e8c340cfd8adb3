// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/pilot_fold.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include <Eigen/Core>
#include <volk/volk.h>

namespace gr::ofdmidma {
namespace {

//! By antenna and sample: the mean OFDM symbol, each turned back by the CFO from the
//! first one.
grid<gr_complex> mean_symbol(const frame_format& format,
                             const residual_stream& stream,
                             int64_t first,
                             double cfo)
{
    const int count = format.data_symbols();
    const int size = format.symbol_samples();
    const std::vector<float> weights = stream.weights(first, count);
    std::vector<gr_complex> turns(count);
    fill_rotation(1.0F / static_cast<float>(count),
                  -cfo * turns_per_symbol(format),
                  count,
                  turns.data());
    grid<gr_complex> mean(stream.antennas(), size);
    vectorized([&] {
        // Apart, the two parts of each weight need no shuffles.
        std::vector<float> by_real(2L * size), by_imaginary(2L * size);
        for (int a = 0; a < stream.antennas(); a++) {
            std::fill(by_real.begin(), by_real.end(), 0.0F);
            by_imaginary = by_real;
            const auto* row = reinterpret_cast<const float*>(stream.at(a, first));
            for (int m = 0; m < count; m++, row += 2L * size) {
                const gr_complex weight = weights[m] * turns[m];
                for (int i = 0; i < 2 * size; i++) {
                    by_real[i] += weight.real() * row[i];
                    by_imaginary[i] += weight.imag() * row[i];
                }
            }
            for (ptrdiff_t n = 0; n < size; n++)
                mean[a][n] = { by_real[2 * n] - by_imaginary[2 * n + 1],
                               by_real[2 * n + 1] + by_imaginary[2 * n] };
        }
    });
    return mean;
}

//! A pilot's gain, for each sample at which the OFDM symbol might begin.
std::vector<gr_complex> gains_by_boundary(const frame_format& format,
                                          const gr_complex* mean,
                                          int carrier,
                                          double cfo)
{
    const int size = format.symbol_samples();
    std::vector<gr_complex> terms(size);
    fill_rotation(1.0F / static_cast<float>(size),
                  -(carrier + cfo) / format.fft_size(),
                  size,
                  terms.data());
    gr_complex sum = 0;
    for (int n = 0; n < size; n++)
        sum += terms[n] *= mean[n];
    // The samples before the boundary belong to the end of the symbol before.
    const gr_complex jump = phasor(-carrier * turns_per_symbol(format)) - 1.0F;
    for (gr_complex& term : terms)
        sum += jump * std::exchange(term, sum);
    return terms;
}

//! The most power that one steady tone near a pilot explains.
float tone_power(const frame_format& format,
                 const gr_complex* mean,
                 int carrier,
                 double cfo)
{
    const double turns = turns_per_symbol(format);
    float most = 0;
    for (const double tooth :
         { std::floor(carrier * turns), std::ceil(carrier * turns) }) {
        std::vector<gr_complex> tone(format.symbol_samples());
        fill_rotation(1,
                      (tooth + cfo * turns) / format.symbol_samples(),
                      format.symbol_samples(),
                      tone.data());
        const auto size = static_cast<Eigen::Index>(tone.size());
        most = std::max(most,
                        power(Eigen::VectorXcf::Map(tone.data(), size)
                                  .dot(Eigen::VectorXcf::Map(mean, size)) /
                              static_cast<float>(size)));
    }
    return most;
}

} // namespace

pilot_fold fold_pilots(const frame_format& format,
                       const residual_stream& stream,
                       int64_t first,
                       int user,
                       double cfo,
                       double max_cfo)
{
    const grid<gr_complex> mean = mean_symbol(format, stream, first, cfo);
    const int size = format.symbol_samples();
    const double step = 1 / turns_per_symbol(format);
    const double widest = std::max(max_cfo + 0.02, step / 2);

    pilot_fold best{ cfo, first, {}, -1, false };
    float best_tones = 0;
    for (auto turns = static_cast<int>(std::ceil((-widest - cfo) / step));
         cfo + turns * step <= widest;
         turns++) {
        const double alias = cfo + turns * step;
        std::vector<float> powers(size);
        float tones = 0;
        for (int a = 0; a < mean.rows(); a++) {
            for (const int carrier : format.pilot_carriers(user)) {
                const std::vector<gr_complex> gains =
                    gains_by_boundary(format, mean[a], carrier, alias);
                for (int n = 0; n < size; n++)
                    powers[n] += power(gains[n]) / static_cast<float>(mean.rows());
                tones += tone_power(format, mean[a], carrier, alias) /
                         static_cast<float>(mean.rows());
            }
        }
        const auto highest = std::max_element(powers.begin(), powers.end());
        if (*highest > best.power)
            best = { alias, first + (highest - powers.begin()), {}, *highest, false };
        best_tones = std::max(best_tones, tones);
    }
    best.is_spur = best.power < 1.03F * best_tones;

    const auto offset = static_cast<int>(best.boundary - first);
    best.waveform.resize(mean.size());
    std::vector<gr_complex> tone(size);
    for (int a = 0; a < mean.rows(); a++) {
        for (const int carrier : format.pilot_carriers(user)) {
            const double turns = (carrier + best.cfo) / format.fft_size();
            fill_rotation(gains_by_boundary(format, mean[a], carrier, best.cfo)[offset] *
                              phasor(turns * offset),
                          turns,
                          size,
                          tone.data());
            Eigen::VectorXcf::Map(&best.waveform[static_cast<size_t>(a) * size], size) +=
                Eigen::VectorXcf::Map(tone.data(), size);
        }
    }
    return best;
}

std::vector<gr_complex> pilot_fold::gains(const frame_format& format,
                                          const residual_stream& stream,
                                          int64_t first,
                                          int count) const
{
    const int size = format.symbol_samples();
    const float scale = 1 / (power * static_cast<float>(waveform.size()) + 1e-30F);
    std::vector<gr_complex> all(count);
    fill_rotation(
        scale * phasor(-cfo * static_cast<double>(first - boundary) / format.fft_size()),
        -cfo * turns_per_symbol(format),
        count,
        all.data());
    for (int m = 0; m < count; m++) {
        gr_complex sum = 0;
        for (int a = 0; a < stream.antennas(); a++) {
            gr_complex own;
            volk_32fc_x2_conjugate_dot_prod_32fc(
                &own,
                stream.at(a, first + int64_t{ m } * size),
                &waveform[static_cast<size_t>(a) * size],
                size);
            sum += own;
        }
        all[m] *= sum;
    }
    return all;
}

} // namespace gr::ofdmidma
