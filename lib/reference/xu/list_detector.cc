// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/xu/list_detector.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "dsp/vectorized.h"
#include "frame/symbol_grid.h"
#include <Eigen/Cholesky>
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! A short list cannot vouch for more, as it may lack what was sent.
constexpr float surest_of_short_list = 4;

float level_of(uint32_t bits, int bit)
{
    return (bits >> bit & 1) == 0 ? qpsk_step : -qpsk_step;
}

int checked_size(int users, int antennas, int candidates)
{
    require_within("the number of users", users, 1, list_detector::most_users);
    require_within("the number of antennas", antennas, 1, list_detector::most_antennas);
    require_within(
        "the number of candidates", candidates, 1, 1 << 2 * list_detector::most_users);
    return std::min(candidates, 1 << 2 * users);
}

} // namespace

list_detector::list_detector(int users, int antennas, int candidates)
    : d_users(users),
      d_antennas(antennas),
      d_size(checked_size(users, antennas, candidates)),
      d_bits(d_size + 1),
      d_distances(d_size + 1),
      d_re(d_size),
      d_im(d_size),
      d_child_bits(4L * d_size),
      d_child_distances(4L * d_size)
{
}

int64_t list_detector::distances_per_search() const
{
    int64_t sum = 0;
    for (int level = 0; level < d_users; level++)
        sum += 4L * std::min(d_size, 1 << 2 * level);
    return sum;
}

//! The users' means, plus the MMSE estimate from what cancelling them leaves.
list_detector::column list_detector::centre(const column& received,
                                            const matrix& channel,
                                            float noise,
                                            const float* priors) const
{
    column means = column::Zero(d_users);
    matrix by_variance = channel;
    for (int u = 0; priors != nullptr && u < d_users; u++, priors += 2) {
        means[u] =
            qpsk_step * gr_complex(rough_mean(priors[0] / 2), rough_mean(priors[1] / 2));
        by_variance.col(u) *= std::max(1 - power(means[u]), 0.0F);
    }
    matrix covariance = by_variance.lazyProduct(channel.adjoint());
    covariance.diagonal().array() += noise;
    return means + by_variance.adjoint().lazyProduct(column(
                       covariance.llt().solve(received - channel.lazyProduct(means))));
}

void list_detector::search(const gr_complex* received,
                           const gr_complex* channel,
                           float noise,
                           const float* priors,
                           candidate* list)
{
    const matrix gains = matrix::Map(channel, d_users, d_antennas).transpose();
    // The floor keeps the factors of a matrix with more users than antennas finite.
    const float loading = noise + 1e-5F * gains.squaredNorm();
    matrix normal = gains.adjoint().lazyProduct(gains);
    normal.diagonal().array() += loading;
    // Column u of this is row u of the paper's triangle.
    const matrix triangle = matrix(normal.llt().matrixL()).conjugate();
    const column targets = triangle.transpose().lazyProduct(
        centre(column::Map(received, d_antennas), gains, loading, priors));

    vectorized([&] {
        d_bits[0] = 0;
        d_distances[0] = 0;
        for (int level = d_users - 1, count = 1; level >= 0; level--)
            count = descend(triangle, targets[level], level, count);

        std::fill(d_distances.begin(), d_distances.end(), 0.0F);
        for (int a = 0; a < d_antennas; a++, channel += d_users) {
            interference(channel, 0, d_size);
            for (int k = 0; k < d_size; k++)
                d_distances[k] += power(gr_complex(d_re[k], d_im[k]) - received[a]);
        }
        for (int k = 0; k < d_size; k++)
            list[k] = { d_distances[k] / noise, d_bits[k] };
    });
}

//! Each node's symbols from one user on, through these gains.
void list_detector::interference(const gr_complex* gains, int first_user, int count)
{
    float* const __restrict re = d_re.data();
    float* const __restrict im = d_im.data();
    const uint32_t* const bits = d_bits.data();
    std::fill_n(re, count, 0.0F);
    std::fill_n(im, count, 0.0F);
    for (int u = first_user; u < d_users; u++) {
        const gr_complex gain = gains[u];
        for (int k = 0; k < count; k++) {
            const float in_phase = level_of(bits[k], 2 * u);
            const float quadrature = level_of(bits[k], 2 * u + 1);
            re[k] += gain.real() * in_phase - gain.imag() * quadrature;
            im[k] += gain.real() * quadrature + gain.imag() * in_phase;
        }
    }
}

//! Gives each node its four children at this level, and returns how many survive.
int list_detector::descend(const matrix& triangle,
                           gr_complex target,
                           int level,
                           int count)
{
    interference(&triangle(0, level), level + 1, count);
    const float own = triangle(level, level).real();
    for (uint32_t symbol = 0; symbol < 4; symbol++) {
        const gr_complex offset =
            own * gr_complex(level_of(symbol, 0), level_of(symbol, 1)) - target;
        float* const __restrict distances = &d_child_distances[size_t{ symbol } * count];
        uint32_t* const __restrict bits = &d_child_bits[size_t{ symbol } * count];
        for (int k = 0; k < count; k++) {
            distances[k] = d_distances[k] + power(gr_complex(d_re[k], d_im[k]) + offset);
            bits[k] = d_bits[k] | symbol << 2 * level;
        }
    }
    return keep_best(4 * count);
}

//! Bisects for a radius that holds the list. Counting runs in SIMD lanes, unlike sorting.
int list_detector::keep_best(int count)
{
    const float* const distances = d_child_distances.data();
    const auto within = [&](float radius) {
        int sum = 0;
        for (int i = 0; i < count; i++)
            sum += distances[i] <= radius ? 1 : 0;
        return sum;
    };
    float inner = -1;
    float outer = count <= d_size ? INFINITY : distances[0] + 1e-30F;
    for (int step = 0; step < 256 && count > d_size && within(outer) < d_size; step++)
        inner = std::exchange(outer, 2 * outer);
    for (int step = 0; step < 40 && count > d_size; step++) {
        const float radius = (std::max(inner, 0.0F) + outer) / 2;
        const int held = within(radius);
        (held <= d_size ? inner : outer) = radius;
        if (held == d_size)
            break;
    }

    // Ties, which lie between the two radii, fill what room is left.
    const int most = std::min(count, d_size);
    int kept = 0;
    for (int round = 0; round < 3 && kept < most; round++) {
        for (int i = 0; i < count && kept < most; i++) {
            d_distances[kept] = distances[i];
            d_bits[kept] = d_child_bits[i];
            kept += (distances[i] <= inner   ? 0
                     : distances[i] <= outer ? 1
                                             : 2) == round
                        ? 1
                        : 0;
        }
    }
    return kept;
}

void list_detector::weigh(const candidate* list, const float* priors, float* llrs) const
{
    // Tables for four bits at a time spare a loop over each candidate's bits.
    constexpr int nibbles = most_users / 2;
    float costs[nibbles][16] = {};
    float least[nibbles][16];
    std::fill_n(&least[0][0], nibbles * 16, INFINITY);
    for (int bit = 0; bit < 2 * d_users; bit++)
        for (int value = 0, step = 1 << bit % 4; value < step; value++)
            costs[bit / 4][value + step] = costs[bit / 4][value] + priors[bit];
    for (int k = 0; k < d_size; k++) {
        float cost = list[k].distance;
        for (int n = 0; n < nibbles; n++)
            cost += costs[n][list[k].bits >> 4 * n & 15];
        for (int n = 0; n < nibbles; n++) {
            float& best = least[n][list[k].bits >> 4 * n & 15];
            best = std::min(best, cost);
        }
    }
    const float surest = d_size == 1 << 2 * d_users ? INFINITY : surest_of_short_list;
    for (int bit = 2 * d_users - 1; bit >= 0; bit--) {
        float* const table = least[bit / 4];
        float best[2] = { INFINITY, INFINITY };
        for (int value = 0, step = 1 << bit % 4; value < step; value++) {
            best[0] = std::min(best[0], table[value]);
            best[1] = std::min(best[1], table[value + step]);
            table[value] = std::min(table[value], table[value + step]);
        }
        const float llr = best[1] - best[0] - priors[bit];
        llrs[bit] = std::isnan(llr) ? 0 : std::clamp(llr, -surest, surest);
    }
}

} // namespace gr::ofdmidma
