// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/square_fit.h"
#include "dsp/math.h"
#include <Eigen/Cholesky>

namespace gr::ofdmidma {
namespace {

//! Some of the signs will be wrong.
constexpr float trust_in_squares = 0.7F;
constexpr int most_flips = 12;
constexpr int path_steps = 6;

struct sign_guess {
    std::vector<float> signs;
    float likelihood;
};

//! Flips runs of columns, while that makes their sum with \p fixed longer. Gives the
//! signs.
sign_guess likeliest_signs(Eigen::MatrixXcf columns, const Eigen::VectorXcf& fixed)
{
    const Eigen::Index count = columns.cols();
    std::vector<float> signs(count, 1);
    Eigen::MatrixXf before(2 * columns.rows(), count + 1);
    for (int flip = 0; flip < most_flips; flip++) {
        const auto parts = Eigen::MatrixXf::Map(
            reinterpret_cast<const float*>(columns.data()), 2 * columns.rows(), count);
        before.col(0).setZero();
        for (Eigen::Index i = 0; i < count; i++)
            before.col(i + 1) = before.col(i) + parts.col(i);
        const Eigen::VectorXf sum =
            before.col(count) +
            Eigen::VectorXf::Map(reinterpret_cast<const float*>(fixed.data()),
                                 before.rows());
        const Eigen::VectorXf along = before.transpose() * sum;
        const Eigen::MatrixXf products = before.transpose() * before;

        float best = 1e-3F;
        Eigen::Index first = 0;
        Eigen::Index end = 0;
        for (Eigen::Index j = 1; j <= count; j++) {
            for (Eigen::Index i = 0; i < j; i++) {
                const float gain = products(i, i) + products(j, j) - 2 * products(i, j) -
                                   along[j] + along[i];
                if (gain > best)
                    std::tie(best, first, end) = std::tuple(gain, i, j);
            }
        }
        if (first == end)
            break;
        columns.middleCols(first, end - first) *= -1;
        std::for_each(signs.begin() + first, signs.begin() + end, [](float& sign) {
            sign = -sign;
        });
    }
    return { signs, (columns.rowwise().sum() + fixed).squaredNorm() };
}

//! The same for a channel of one path, which many taps would give too much room to go
//! wrong.
sign_guess signs_of_one_path(const Eigen::MatrixXcf& paths,
                             const Eigen::VectorXcf& weighted,
                             const Eigen::VectorXcf& matched,
                             float weight,
                             float signal)
{
    const Eigen::VectorXcf squares =
        weighted.cwiseAbs().cwiseProduct(weighted.cwiseSign().array().square().matrix());
    const Eigen::VectorXcf sums = paths.array().square().matrix().adjoint() * squares;
    Eigen::Index delay = 0;
    sums.cwiseAbs2().maxCoeff(&delay);
    const Eigen::VectorXcf terms = paths.col(delay).conjugate().cwiseProduct(weighted);
    const gr_complex known = paths.col(delay).dot(matched);
    gr_complex gain = std::sqrt(sums[delay]);
    gain *= (gain * std::conj(known)).real() < 0 ? -1.0F : 1.0F;

    sign_guess guess{ {}, 0 };
    gr_complex sum = known;
    for (const gr_complex term : terms)
        sum +=
            guess.signs.emplace_back((term * std::conj(gain)).real() < 0 ? -1 : 1) * term;
    guess.likelihood = power(sum) / (weight + 1 / signal) - std::log1p(signal * weight) -
                       std::log(static_cast<float>(paths.cols()));
    return guess;
}

} // namespace

square_fit::square_fit(const frame_format& format, int user)
    : d_data_bins(bins_of(format.data_carriers(user), format.fft_size())),
      d_taps(format, format.used_carriers())
{
    const auto middle = static_cast<float>(d_taps.taps()) / 2;
    d_paths.resize(d_taps.steering.rows(), path_steps * format.prefix_samples() / 2 + 1);
    for (Eigen::Index d = 0; d < d_paths.cols(); d++)
        for (Eigen::Index i = 0; i < d_paths.rows(); i++)
            d_paths(i, d) = phasor(-(middle / 2 + static_cast<double>(d) / path_steps) *
                                   format.used_carriers()[i] / format.fft_size());
    for (Eigen::Index l = 0; l < d_taps.taps(); l++)
        d_taps.steering.col(l) *=
            std::exp(-std::pow((static_cast<float>(l) - middle) / middle * 1.1F, 2.0F)) /
            std::sqrt(middle);
}

void square_fit::add(const gr_complex* squares,
                     const float* powers,
                     float count,
                     measured_response known) const
{
    const auto carriers = static_cast<Eigen::Index>(d_taps.bins.size());
    Eigen::VectorXcf roots = Eigen::VectorXcf::Zero(carriers);
    Eigen::VectorXf weights = Eigen::VectorXf::Zero(carriers);
    Eigen::VectorXcf matched(carriers);
    Eigen::VectorXf totals(carriers);
    float signal = 1e-12F;
    // Neighbours begin with like signs, for paths in the middle of the prefix.
    gr_complex last = 1;
    for (Eigen::Index i = 0; i < carriers; i++) {
        const int bin = d_taps.bins[i];
        const gr_complex middle = d_taps.steering(i, d_taps.taps() / 2);
        if (std::count(d_data_bins.begin(), d_data_bins.end(), bin) > 0) {
            const float size = std::abs(squares[bin]) + 1e-12F;
            const float noise =
                std::max(powers[bin] - size, 0.02F * powers[bin]) + 1e-12F;
            const float variance = (2 * noise + 4 * size) * noise / count;
            const float clear = std::max(1 - variance / (size * size), 0.05F);
            roots[i] = std::sqrt(squares[bin] * std::sqrt(clear));
            roots[i] *= (roots[i] * std::conj(middle * last)).real() < 0 ? -1.0F : 1.0F;
            last =
                0.5F * last * (i > 0 ? 1.0F : 0.0F) + roots[i] * std::conj(unit(middle));
            weights[i] = trust_in_squares * 4 * size / variance;
            signal += power(roots[i]) / static_cast<float>(d_data_bins.size());
        }
        matched[i] = known.values[bin] * known.precision[bin];
        totals[i] = weights[i] + known.precision[bin];
    }

    // The log-likelihood of the signs is the squared length of the whitened matched
    // filter.
    const Eigen::MatrixXcf& steering = d_taps.steering;
    Eigen::MatrixXcf normal = steering.adjoint() * totals.asDiagonal() * steering;
    normal.diagonal().array() += 1 / signal + 1e-6F * normal.trace().real();
    const Eigen::LLT<Eigen::MatrixXcf> factors(normal);
    const Eigen::MatrixXcf whitened = factors.matrixL().solve(steering.adjoint());
    const Eigen::VectorXcf weighted = roots.cwiseProduct(weights);
    sign_guess many =
        likeliest_signs(whitened * weighted.asDiagonal(), whitened * matched);
    many.likelihood -=
        (factors.matrixLLT().diagonal().real().array().square() * signal).log().sum();
    const sign_guess one =
        signs_of_one_path(d_paths, weighted, matched, totals.sum(), signal);
    const std::vector<float>& signs =
        (one.likelihood > many.likelihood ? one : many).signs;

    for (Eigen::Index i = 0; i < carriers; i++) {
        const int bin = d_taps.bins[i];
        known.precision[bin] = totals[i];
        known.values[bin] =
            (matched[i] + signs[i] * weights[i] * roots[i]) / (totals[i] + 1e-20F);
    }
}

} // namespace gr::ofdmidma
