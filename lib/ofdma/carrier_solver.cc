// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/carrier_solver.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace gr::ofdmidma {
namespace {

//! Both have a column for each block. The answer has a row for each user's carriers in
//! turn.
Eigen::MatrixXcf
solve_ctyh(const Eigen::MatrixXcf& leakage, const Eigen::MatrixXcf& spectra, float noise)
{
    Eigen::MatrixXcf normal =
        Eigen::MatrixXcf::Identity(leakage.cols(), leakage.cols()) * noise;
    normal.selfadjointView<Eigen::Lower>().rankUpdate(leakage.adjoint());
    return normal.llt().solve(leakage.adjoint() * spectra);
}

//! Here the rows of both are in that order too.
Eigen::MatrixXcf solve_hl(const Eigen::MatrixXcf& leakage,
                          const Eigen::MatrixXcf& spectra,
                          Eigen::Index each,
                          int iterations)
{
    Eigen::MatrixXcf within = Eigen::MatrixXcf::Zero(leakage.rows(), leakage.cols());
    for (Eigen::Index first = 0; first < leakage.cols(); first += each)
        within.block(first, first, each, each) = leakage.block(first, first, each, each);
    const Eigen::MatrixXcf between = leakage - within;
    Eigen::MatrixXcf restored = within.adjoint() * spectra;
    for (int k = 0; k < iterations; k++)
        restored = within.adjoint() * (spectra - between * restored).eval();
    return restored;
}

//! By FFT bin, what each of a user's carriers leaves there.
Eigen::MatrixXcf leakage_of(const std::vector<int>& carriers, double cfo, int size)
{
    std::vector<gr_complex> spread(size);
    for (int above = 0; above < size; above++)
        spread[above] = cfo_leakage(cfo, above, size);
    Eigen::MatrixXcf leakage(size, carriers.size());
    for (Eigen::Index i = 0; i < leakage.cols(); i++)
        for (int bin = 0; bin < size; bin++)
            leakage(bin, i) = spread[wrap(carriers[i] - bin, size)];
    return leakage;
}

} // namespace

std::vector<float> null_other_combs(const gr_complex* frame,
                                    const std::vector<user_receiver*>& users)
{
    using parts_vector = Eigen::Matrix<std::complex<double>, max_stride, 1>;
    using parts_matrix = Eigen::Matrix<std::complex<double>, max_stride, max_stride>;
    const auto turns_of = [](const user_receiver* user) -> parts_vector {
        return Eigen::Matrix<gr_complex, max_stride, 1>::Map(
                   user->lead().rotation().turns().data())
            .cast<std::complex<double>>();
    };
    const double parts = turns_of(users[0]).squaredNorm();
    parts_matrix covariance = parts_matrix::Identity() * noise_of(*users[0]);
    for (const user_receiver* user : users)
        covariance +=
            turns_of(user) * turns_of(user).adjoint() * (user->signal_power() / parts);
    const parts_matrix inverse = covariance.inverse();

    std::vector<float> noise;
    for (user_receiver* user : users) {
        const parts_vector filter = inverse * turns_of(user);
        const double received = parts / turns_of(user).dot(filter).real();
        by_part weights;
        for (int q = 0; q < max_stride; q++)
            weights.at(q) = std::conj(filter[q]) * received;
        user->lead().separate(frame, {}, weights);
        noise.push_back(std::fmax(static_cast<float>(received - user->signal_power()),
                                  noise_of(*user)));
    }
    return noise;
}

void restore_orthogonality(const frame_format& format,
                           const gr_complex* frame,
                           const std::vector<user_receiver*>& users,
                           std::optional<int> hl_iterations)
{
    const int size = format.fft_size();
    const auto each = static_cast<Eigen::Index>(training_carriers(format, 0).size());
    Eigen::MatrixXcf leakage(size, each * users.size());
    std::vector<int> bins;
    for (const user_receiver* user : users) {
        const std::vector<int> carriers = training_carriers(format, user->user());
        leakage.middleCols(static_cast<Eigen::Index>(bins.size()), each) =
            leakage_of(carriers, user->estimator().cfo(), size);
        for (const int carrier : carriers)
            bins.push_back(wrap(carrier, size));
    }

    user_receiver& first = *users.front();
    first.lead().transform(frame);
    const Eigen::MatrixXcf spectra = Eigen::Map<Eigen::MatrixXcf>(
        first.lead().spectrum().data(), size, format.frame_blocks());
    const Eigen::MatrixXcf restored =
        hl_iterations ? solve_hl(leakage(bins, Eigen::all),
                                 spectra(bins, Eigen::all),
                                 each,
                                 *hl_iterations)
                      : solve_ctyh(leakage,
                                   spectra,
                                   first.estimator().known_noise().value_or(0) + 1e-4F);
    for (Eigen::Index row = 0; row < restored.rows(); row++)
        for (int m = 0; m < format.frame_blocks(); m++)
            users[row / each]->lead().spectrum()[m][bins[row]] = restored(row, m);
}

} // namespace gr::ofdmidma
