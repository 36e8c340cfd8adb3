// SPDX-License-Identifier: GPL-3.0-or-later
#include "mobile/path_model.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include <Eigen/Cholesky>
#include <numeric>

namespace gr::ofdmidma {
namespace {

Eigen::MatrixXcf
gains(const Eigen::MatrixXcf& paths, const Eigen::MatrixXcf& snapshots, float noise)
{
    Eigen::MatrixXcf normal = paths.adjoint() * paths;
    normal.diagonal().array() += noise + 1e-6F * normal.trace().real();
    return normal.llt().solve(paths.adjoint() * snapshots);
}

} // namespace

path_model::path_model(const frame_format& format, std::vector<double> given)
    : d_format(format), d_given(std::move(given)), d_search(format)
{
    require(static_cast<int>(d_given.size()) <= format.prefix_samples(),
            "a delay profile of {} taps does not fit the prefix of {}",
            d_given.size(),
            format.prefix_samples());
    for (const double power : d_given)
        require_within("a tap's power", power, 0, 1e30);
    const double total = std::accumulate(d_given.begin(), d_given.end(), 0.0);
    require(d_given.empty() || total > 0, "a delay profile needs some power");
    for (double& power : d_given)
        power /= total;
    for (const int carrier : format.pilot_carriers(0))
        d_pilot_bins.push_back(wrap(carrier, format.fft_size()));
}

void path_model::learn(const Eigen::Ref<const Eigen::MatrixXcf>& snapshots, float noise)
{
    const int size = d_format.fft_size();
    std::vector<double> delays;
    std::vector<float> powers;
    for (size_t tap = 0; tap < d_given.size(); tap++) {
        if (d_given[tap] > 0) {
            delays.push_back(d_first_delay + static_cast<double>(tap));
            powers.push_back(static_cast<float>(d_given[tap]));
        }
    }
    if (d_given.empty())
        delays = d_search.shared_delays(
            snapshots.data(), static_cast<int>(snapshots.cols()), noise);

    d_paths.setZero(size,
                    std::max<Eigen::Index>(static_cast<Eigen::Index>(delays.size()), 1));
    std::vector<gr_complex> turn(size);
    for (Eigen::Index path = 0; path < static_cast<Eigen::Index>(delays.size()); path++) {
        fill_rotation(phasor(delays[path] / 2), -delays[path] / size, size, turn.data());
        for (const int carrier : d_format.used_carriers())
            d_paths(wrap(carrier, size), path) = turn[carrier + size / 2];
    }
    // Frames have unit power, so a given profile needs no other scale.
    const Eigen::VectorXf mean_powers =
        d_given.empty()
            ? gains(d_paths, snapshots, 10 * noise).cwiseAbs2().rowwise().mean().eval()
            : Eigen::VectorXf::Map(powers.data(), paths()).eval();
    d_paths = d_paths * mean_powers.cwiseSqrt().asDiagonal();
}

Eigen::MatrixXcf path_model::from_pilots(const Eigen::MatrixXcf& snapshots,
                                         float noise) const
{
    return d_paths * gains(d_paths(d_pilot_bins, Eigen::all),
                           snapshots(d_pilot_bins, Eigen::all),
                           noise);
}

Eigen::MatrixXcf path_model::from_all(const Eigen::MatrixXcf& snapshots,
                                      float noise) const
{
    return d_paths * gains(d_paths, snapshots, noise);
}

} // namespace gr::ofdmidma
