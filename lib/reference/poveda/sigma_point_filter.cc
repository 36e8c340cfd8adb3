// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/poveda/sigma_point_filter.h"
#include "dsp/fft.h"
#include "dsp/math.h"
#include "frame/training.h"
#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace gr::ofdmidma {
namespace {

constexpr double cfo_variance = 0.1;
//! The squared distance of the sigma points that suits a Gaussian.
constexpr double spread = 3;

//! The state holds, user by user, the CFO and then each tap's real and imaginary part.
class preamble_filter
{
public:
    preamble_filter(const frame_format& format,
                    const std::vector<int>& group,
                    const gr_complex* frame)
        : d_format(format),
          d_symbol_range(training_range(format, group.front())),
          d_frame(frame),
          d_taps(format.prefix_samples()),
          d_training(static_cast<int>(group.size()),
                     format.fft_size(),
                     batched_fft::direction::inverse),
          d_state(
              Eigen::VectorXd::Zero(static_cast<Eigen::Index>(group.size()) * stride()))
    {
        for (int i = 0; i < users(); i++) {
            const aligned_vector<float> symbol = training_symbol(format, group[i]);
            for (int bin = 0; bin < format.fft_size(); bin++)
                d_training.input()[i][bin] =
                    symbol[bin] / std::sqrt(static_cast<float>(format.fft_size()));
        }
        d_training.execute();
    }

    //! The mean power that the state leaves unexplained.
    double residual() const
    {
        double sum = 0;
        for_each_sample([&](int n, int time, std::complex<double> sample) {
            sum += std::norm(sample - predict(d_state, n, time));
        });
        return sum / (d_symbol_range.count * d_format.fft_size()) + 1e-5;
    }

    void run(double signal, double noise)
    {
        d_state.setZero();
        Eigen::VectorXd variances =
            Eigen::VectorXd::Constant(d_state.size(), signal / (2 * d_taps * users()));
        for (int i = 0; i < users(); i++)
            variances[i * stride()] = cfo_variance;
        d_covariance.compute(Eigen::MatrixXd(variances.asDiagonal()));
        for_each_sample([&](int n, int time, std::complex<double> sample) {
            update(n, time, sample, noise);
        });
    }

    user_estimate estimate(int i) const
    {
        const int size = d_format.fft_size();
        user_estimate user{
            true, 0, d_state[i * stride()], 0, std::vector<gr_complex>(size)
        };
        for (int bin = 0; bin < size; bin++)
            for (int t = 0; t < d_taps; t++)
                user.channel[bin] +=
                    gr_complex(tap(d_state, i, t)) *
                    phasor((user.cfo * (size - 1) / 2 - static_cast<double>(bin) * t) /
                           size);
        return user;
    }

private:
    int users() const { return d_training.output().rows(); }
    Eigen::Index stride() const { return 1 + 2 * d_taps; }

    std::complex<double> tap(const Eigen::VectorXd& state, int i, Eigen::Index t) const
    {
        return { state[i * stride() + 1 + 2 * t], state[i * stride() + 2 + 2 * t] };
    }

    //! Gives each sample with its place in its OFDM symbol, and its time from the first.
    template <typename Action>
    void for_each_sample(Action action) const
    {
        for (int m = 0; m < d_symbol_range.count; m++) {
            const int first = (d_symbol_range.first + m) * d_format.symbol_samples() +
                              d_format.prefix_samples();
            for (int n = 0; n < d_format.fft_size(); n++)
                action(n, m * d_format.symbol_samples() + n, d_frame[first + n]);
        }
    }

    //! Equation (8).
    std::complex<double> predict(const Eigen::VectorXd& state, int n, int time) const
    {
        std::complex<double> sum = 0;
        for (int i = 0; i < users(); i++) {
            std::complex<double> echoes = 0;
            for (int t = 0; t < d_taps; t++)
                echoes += tap(state, i, t) *
                          std::complex<double>(
                              d_training.output()[i][wrap(n - t, d_format.fft_size())]);
            sum += echoes * std::complex<double>(
                                phasor(state[i * stride()] * time / d_format.fft_size()));
        }
        return sum;
    }

    void update(int n, int time, std::complex<double> sample, double noise)
    {
        const auto parts = [](std::complex<double> z) {
            return Eigen::Vector2d(z.real(), z.imag());
        };
        const Eigen::MatrixXd root = d_covariance.matrixL();
        const std::complex<double> centre = predict(d_state, n, time);
        Eigen::Vector2d mean = parts(centre);
        Eigen::Matrix2d variance = Eigen::Matrix2d::Identity() * noise / 2;
        Eigen::MatrixX2d cross = Eigen::MatrixX2d::Zero(d_state.size(), 2);
        Eigen::VectorXd point(d_state.size());
        for (Eigen::Index i = 0; i < d_state.size(); i++) {
            point = d_state + std::sqrt(spread) * root.col(i);
            const std::complex<double> above = predict(point, n, time);
            point = 2 * d_state - point;
            const std::complex<double> below = predict(point, n, time);
            const Eigen::Vector2d slope = parts(above - below) / (2 * std::sqrt(spread));
            const Eigen::Vector2d bend =
                parts(above + below - 2.0 * centre) / (2 * spread);
            mean += bend;
            variance +=
                slope * slope.transpose() + (spread - 1) * bend * bend.transpose();
            cross.col(0) += slope[0] * root.col(i);
            cross.col(1) += slope[1] * root.col(i);
        }

        // Whitened, the two parts of the sample are two updates of rank one.
        const Eigen::Matrix2d whiten =
            Eigen::Matrix2d(variance.llt().matrixL()).inverse();
        const Eigen::Vector2d surprise = whiten * (parts(sample) - mean);
        for (const int part : { 0, 1 }) {
            point = whiten(part, 0) * cross.col(0) + whiten(part, 1) * cross.col(1);
            d_state += surprise[part] * point;
            d_covariance.rankUpdate(point, -1);
        }
    }

    const frame_format& d_format;
    symbol_range d_symbol_range;
    const gr_complex* d_frame;
    int d_taps;
    batched_fft d_training;
    Eigen::VectorXd d_state;
    Eigen::LLT<Eigen::MatrixXd> d_covariance;
};

} // namespace

std::vector<user_estimate> filter_preamble(const frame_format& format,
                                           const std::vector<int>& group,
                                           const gr_complex* frame)
{
    // The paper is told the noise. A first run, which takes half of all for noise,
    // measures it.
    preamble_filter filter(format, group, frame);
    const double total = filter.residual();
    filter.run(total / 2, total / 2);
    const double noise = std::min(filter.residual(), total);
    filter.run(std::max(total - noise, total / 20), noise);

    std::vector<user_estimate> users(group.size());
    for (size_t i = 0; i < group.size(); i++)
        users[i] = filter.estimate(static_cast<int>(i));
    return users;
}

} // namespace gr::ofdmidma
