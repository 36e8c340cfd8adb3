// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/ku/group_detector.h"
#include "dsp/math.h"
#include "dsp/require.h"

namespace gr::ofdmidma {
namespace {

llr_t limited(float llr)
{
    return static_cast<llr_t>(std::abs(llr) < llr_limit ? llr
                                                        : std::copysign(llr_limit, llr));
}

} // namespace

group_detector::group_detector(const frame_format& format,
                               int group_size,
                               const ici_operator& ici)
    : d_format(format), d_group_size(group_size), d_ici(ici)
{
    require_within("group_size (G)", group_size, 1, largest_group);
}

void group_detector::detect(const ofdm_symbol& seen, llr_t* llrs) const
{
    const std::vector<int>& carriers = d_format.data_carriers();
    const auto total = static_cast<int>(carriers.size());
    for (int i = 0; seen.slope == nullptr && i < total; i++) {
        const int k = wrap(carriers[i], d_format.fft_size());
        const gr_complex own = seen.residual[k] + seen.response[k] * seen.symbols[k];
        llrs[k] = limited(4 * llr_per_nat / seen.noise *
                          (own * std::conj(seen.response[k])).real());
    }
    for (int first = 0; seen.slope != nullptr && first < total; first += d_group_size)
        detect_group(seen, &carriers[first], std::min(d_group_size, total - first), llrs);
}

void group_detector::detect_group(const ofdm_symbol& seen,
                                  const int* carriers,
                                  int count,
                                  llr_t* llrs) const
{
    // The log-likelihood of the symbols x is pull . x - x . overlap . x / 2.
    int bins[largest_group];
    float pull[largest_group];
    float prior[largest_group];
    float overlap[largest_group][largest_group];
    const float scale = 2 * llr_per_nat / seen.noise;
    for (int i = 0; i < count; i++) {
        const int k = bins[i] = wrap(carriers[i], d_format.fft_size());
        const gr_complex response = std::conj(seen.response[k]);
        const gr_complex slope = std::conj(seen.slope[k]);
        pull[i] = scale *
                  (response * seen.residual[k] + slope * seen.spread_residual[k]).real();
        for (int j = 0; j <= i; j++) {
            const int above = carriers[i] - carriers[j];
            const gr_complex shared =
                (response * seen.slope[bins[j]] + slope * seen.response[bins[j]]) *
                    d_ici.entry(above) +
                slope * seen.slope[bins[j]] * d_ici.entry_of_square(above);
            overlap[i][j] = overlap[j][i] =
                scale * (shared.real() + (i == j ? power(response) : 0));
        }
    }
    for (int i = 0; i < count; i++) {
        prior[i] = seen.priors != nullptr ? static_cast<float>(seen.priors[bins[i]]) : 0;
        pull[i] += prior[i] / 2;
        for (int j = 0; j < count; j++)
            pull[i] += overlap[i][j] * seen.symbols[bins[j]];
    }

    // Each symbol doubles the table: bit i of an index says that symbol i is -1.
    float metrics[1 << largest_group];
    float leaning[1 << largest_group];
    metrics[0] = 0;
    for (int i = 0; i < count; i++) {
        leaning[0] = pull[i];
        for (int j = 0; j < i; j++) {
            for (int index = 0; index < 1 << j; index++) {
                leaning[index + (1 << j)] = leaning[index] + overlap[i][j];
                leaning[index] -= overlap[i][j];
            }
        }
        for (int index = 0; index < 1 << i; index++) {
            metrics[index + (1 << i)] = metrics[index] - leaning[index];
            metrics[index] += leaning[index];
        }
    }
    for (int i = count - 1; i >= 0; i--) {
        float best[2] = { -INFINITY, -INFINITY };
        for (int index = 0; index < 1 << i; index++) {
            best[0] = std::max(best[0], metrics[index]);
            best[1] = std::max(best[1], metrics[index + (1 << i)]);
            metrics[index] = std::max(metrics[index], metrics[index + (1 << i)]);
        }
        llrs[bins[i]] = limited(best[0] - best[1] - prior[i]);
    }
}

} // namespace gr::ofdmidma
