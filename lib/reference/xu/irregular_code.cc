// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/xu/irregular_code.h"
#include <Eigen/Core>
#include <cmath>

namespace gr::ofdmidma {
namespace {

constexpr int half_rate_member = irregular_code::family_size / 2;

trellis mother_code() { return { 4, { 023, 035, 027, 033 }, 023 }; }

} // namespace

punctured_code irregular_code::member(int index, int code_bits)
{
    return { mother_code(),
             static_cast<int>(std::lround(code_bits * rate_of(index))),
             code_bits };
}

irregular_code::irregular_code(int code_bits)
{
    d_parts.emplace_back(trellis(2, { 07, 05 }, 07), code_bits / 2, code_bits);
}

irregular_code::irregular_code(int code_bits, const std::vector<double>& weights)
{
    // Rounding the running sums keeps the totals exact.
    double coded = 0;
    double data = 0;
    for (int index = 0; index < family_size; index++) {
        const auto grow = [](double& sum, double by) {
            const long before = std::lround(sum);
            return static_cast<int>(std::lround(sum += by) - before);
        };
        const int length = grow(coded, weights[index] * code_bits);
        const int carried = grow(data, weights[index] * code_bits * rate_of(index));
        if (length > 0)
            d_parts.emplace_back(mother_code(), carried, length);
    }
}

void irregular_code::encode(const uint8_t* data, uint8_t* coded) const
{
    for (const punctured_code& part : d_parts) {
        part.encode(data, coded);
        data += part.data_bits();
        coded += part.code_bits();
    }
}

void irregular_code::decode(float* data, float* coded)
{
    for (punctured_code& part : d_parts) {
        part.decode(data, coded);
        data += part.data_bits();
        coded += part.code_bits();
    }
}

// Frank and Wolfe's method. The corners of the set of weights with a rate of one half are
// pairs of members, one on each side of it.
std::vector<double> fit_weights(const std::vector<double>& given,
                                const std::vector<std::vector<double>>& return_of)
{
    constexpr double softness = 0.02;
    constexpr int steps = 200;
    // The tunnel must close at the end, so there its width counts as a share of what is
    // left.
    const Eigen::MatrixXd widths = Eigen::MatrixXd::NullaryExpr(
        static_cast<Eigen::Index>(given.size()),
        irregular_code::family_size,
        [&](Eigen::Index point, Eigen::Index member) {
            return (return_of[member][point] - given[point]) /
                   std::min(1.0, 3 * (1 - given[point]));
        });
    Eigen::VectorXd weights = Eigen::VectorXd::Unit(widths.cols(), half_rate_member);
    for (int step = 0; step < steps; step++) {
        const Eigen::VectorXd urgency = (widths * weights / -softness).array().exp();
        const Eigen::VectorXd worth = widths.transpose() * urgency;
        Eigen::VectorXd best = Eigen::VectorXd::Unit(widths.cols(), half_rate_member);
        for (int low = 0; low < half_rate_member; low++) {
            for (int high = half_rate_member + 1; high < widths.cols(); high++) {
                Eigen::VectorXd corner = Eigen::VectorXd::Zero(widths.cols());
                corner[low] = static_cast<double>(high - half_rate_member) / (high - low);
                corner[high] = 1 - corner[low];
                best = worth.dot(corner) > worth.dot(best) ? corner : best;
            }
        }
        // A plain mean of the corners gives every member that it uses many bits.
        weights += (best - weights) / (step + 1);
    }
    return { weights.begin(), weights.end() };
}

} // namespace gr::ofdmidma
