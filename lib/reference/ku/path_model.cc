// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/ku/path_model.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "estimation/tap_basis.h"
#include "frame/cfo.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! How many OFDM symbols a prediction looks back.
constexpr Eigen::Index memory = 4;

Eigen::MatrixXcf
gains(const Eigen::MatrixXcf& paths, const Eigen::MatrixXcf& snapshots, float noise)
{
    return solve_in_noise(paths.adjoint() * paths, paths.adjoint() * snapshots, noise);
}

struct predictor {
    Eigen::VectorXcf weights; //!< Oldest OFDM symbol first.
    float error = 1;          //!< As a share of the power.
};

predictor jakes_predictor(Eigen::Index ofdm_symbols, double turn, float noise)
{
    const Eigen::MatrixXcf likeness = Eigen::MatrixXcf::NullaryExpr(
        ofdm_symbols + 1, ofdm_symbols + 1, [&](Eigen::Index i, Eigen::Index j) {
            return gr_complex(static_cast<float>(
                std::cyl_bessel_j(0, turn * static_cast<double>(std::abs(i - j)))));
        });
    const Eigen::VectorXcf with_next = likeness.col(ofdm_symbols).head(ofdm_symbols);
    const Eigen::VectorXcf weights = solve_in_noise(
        likeness.topLeftCorner(ofdm_symbols, ofdm_symbols), with_next, noise);
    return { weights, 1 + noise - weights.dot(with_next).real() };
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
    d_pilot_bins = bins_of(format.pilot_carriers(0), format.fft_size());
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
    for (size_t path = 0; path < delays.size(); path++)
        d_paths.col(static_cast<Eigen::Index>(path)) =
            Eigen::VectorXcf::Map(path_response(d_format, delays[path]).data(), size);
    // Frames have unit power, so a given profile needs no other scale.
    const Eigen::VectorXf mean_powers =
        d_given.empty()
            ? gains(d_paths, snapshots, 10 * noise).cwiseAbs2().rowwise().mean().eval()
            : Eigen::VectorXf::Map(powers.data(), paths()).eval();
    d_paths = d_paths * mean_powers.cwiseSqrt().asDiagonal();
}

Eigen::MatrixXcf path_model::follow(const Eigen::MatrixXcf& received,
                                    const Eigen::MatrixXf& known,
                                    float noise,
                                    double doppler_turn) const
{
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    const Eigen::MatrixXcf on_pilots = d_paths(d_pilot_bins, Eigen::all);
    const Eigen::MatrixXcf pilot_normal = on_pilots.adjoint() * on_pilots;
    const Eigen::MatrixXcf normal = d_paths.adjoint() * d_paths;
    const Eigen::ArrayXf is_used = known.col(0).cwiseAbs();
    const float signal = normal.trace().real() / carriers + 1e-20F;
    const float roughness =
        0.003F + noise * static_cast<float>(paths()) / (carriers * signal);

    Eigen::MatrixXcf gain(paths(), received.cols());
    gain.col(0) = gains(d_paths, received.col(0).cwiseProduct(known.col(0)), noise);
    predictor ahead;
    Eigen::MatrixXcf from_pilots;
    Eigen::MatrixXcf from_all;
    for (Eigen::Index m = 1; m < received.cols(); m++) {
        if (m <= memory) {
            ahead = jakes_predictor(m, doppler_turn, roughness);
            from_pilots =
                solve_in_noise(pilot_normal, on_pilots.adjoint(), noise / ahead.error);
            from_all = solve_in_noise(normal,
                                      Eigen::MatrixXcf::Identity(paths(), paths()),
                                      noise / ahead.error);
        }
        const Eigen::Index past = ahead.weights.size();
        const Eigen::VectorXcf expected = gain.middleCols(m - past, past) * ahead.weights;
        const Eigen::VectorXcf pilots = received.col(m).cwiseProduct(known.col(m));
        gain.col(m) =
            expected + from_pilots * (pilots(d_pilot_bins) - on_pilots * expected);
        for (int round = 0; round < 2; round++) {
            const Eigen::ArrayXf matched =
                received.col(m).cwiseProduct((d_paths * gain.col(m)).conjugate()).real() *
                (2 / (noise + 0.05F * signal));
            const Eigen::ArrayXf symbols =
                is_used * (known.col(m).array() == 0)
                              .select(matched.unaryExpr([](float half_llr) {
                                  return rough_mean(half_llr);
                              }),
                                      known.col(m).array());
            const Eigen::VectorXcf snapshot = received.col(m).array() * symbols;
            gain.col(m) =
                expected + from_all * (d_paths.adjoint() * snapshot - normal * expected);
        }
    }
    return d_paths * gain;
}

Eigen::MatrixXcf path_model::from_all(const Eigen::MatrixXcf& snapshots,
                                      float noise) const
{
    return d_paths * gains(d_paths, snapshots, noise);
}

} // namespace gr::ofdmidma
