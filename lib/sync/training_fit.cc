// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/training_fit.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include "sync/slot_meter.h"
#include <Eigen/QR>
#include <array>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int grid_points = 7;
constexpr double grid_step = 0.2;
constexpr int rounds = 3;
constexpr float evidence_for_presence = 9;

double grid_cfo(double index) { return (index - (grid_points - 1) / 2.0) * grid_step; }

Eigen::MatrixXcf orthonormal(const Eigen::MatrixXcf& columns)
{
    Eigen::ColPivHouseholderQR<Eigen::MatrixXcf> factors(columns);
    // Neighbouring carriers cannot tell all taps apart.
    factors.setThreshold(3e-3F);
    return factors.householderQ() *
           Eigen::MatrixXcf::Identity(columns.rows(), factors.rank());
}

} // namespace

training_fit::training_fit(const frame_format& format)
    : d_format(format),
      d_left(format.fft_size()),
      d_grid_ramps(grid_points, format.fft_size()),
      d_grid(grid_points, format.fft_size(), batched_fft::direction::forward),
      d_forward(2, format.fft_size(), batched_fft::direction::forward),
      d_inverse(1, format.fft_size(), batched_fft::direction::inverse)
{
    for (int user = 0; user < format.users(); user++) {
        const tap_basis taps(format, training_carriers(format, user));
        const aligned_vector<float> symbol = training_symbol(format, user);
        Eigen::VectorXf signs(taps.steering.rows());
        for (Eigen::Index i = 0; i < signs.size(); i++)
            signs[i] = symbol[taps.bins[i]];
        const Eigen::MatrixXcf basis = signs.asDiagonal() * orthonormal(taps.steering);
        d_users.push_back({ taps,
                            signs,
                            small_matrix(basis),
                            small_matrix(basis.adjoint()),
                            Eigen::VectorXcf(basis.rows()),
                            Eigen::VectorXcf(basis.cols()),
                            d_left });
    }
    aligned_vector<gr_complex> ramp(format.fft_size());
    for (int point = 0; point < grid_points; point++) {
        cfo_ramp(-grid_cfo(point), 1, ramp);
        std::copy(ramp.begin(), ramp.end(), d_grid_ramps[point]);
    }
}

float training_fit::fit(const gr_complex* window, std::vector<user_estimate>& users)
{
    const float rms = normalize(window, d_format.fft_size(), d_left.data(), true);
    search_cfos();
    d_profile.assign(2L * d_format.prefix_samples(), 0);
    for (int round = 0; round < rounds; round++)
        for (user_model* user : d_order)
            refine(*user, round == rounds - 1);

    float unexplained = 0;
    float spare_values = 0;
    for (const user_model& user : d_users) {
        unexplained += user.unexplained;
        spare_values += static_cast<float>(user.basis.rows() - user.basis.columns());
    }
    d_noise = unexplained / spare_values + 1e-5F;
    float total = 0;
    users.clear();
    for (const user_model& user : d_users) {
        const auto values = static_cast<float>(user.basis.columns());
        const float evidence =
            excess_evidence(user.weights.squaredNorm(),
                            values,
                            user.unexplained,
                            static_cast<float>(user.basis.rows()) - values);
        users.push_back(describe(user, d_noise, rms));
        users.back().present = evidence >= evidence_for_presence;
        total += users.back().present ? evidence : 0;
    }
    return total;
}

void training_fit::project(user_model& user,
                           const gr_complex* spectrum,
                           Eigen::VectorXcf& weights) const
{
    for (Eigen::Index i = 0; i < user.seen.size(); i++)
        user.seen[i] = spectrum[user.taps.bins[i]];
    weights.resize(user.adjoint.rows());
    user.adjoint.times(user.seen.data(), weights.data());
}

void training_fit::set_cfo(user_model& user, double cfo) const
{
    user.cfo = cfo;
    cfo_ramp(cfo, 1 / std::sqrt(static_cast<float>(d_format.fft_size())), user.ramp);
}

void training_fit::search_cfos()
{
    vectorized([&] {
        for (int point = 0; point < grid_points; point++)
            for (size_t n = 0; n < d_left.size(); n++)
                d_grid.input()[point][n] = d_left[n] * d_grid_ramps[point][n];
    });
    const grid<gr_complex>& spectra = d_grid.execute();
    for (user_model& user : d_users) {
        std::array<float, grid_points> energy{};
        for (int point = 0; point < grid_points; point++) {
            project(user, spectra[point], user.weights);
            energy.at(point) = user.weights.squaredNorm();
        }
        const auto best = std::max_element(energy.begin() + 1, energy.end() - 1);
        set_cfo(user,
                grid_cfo(static_cast<double>(best - energy.begin()) +
                         parabola_peak(best[-1], *best, best[1])));
        user.waveform.assign(d_left.size(), 0);
        user.first_energy = *best;
    }
    // A silent user that went first would take part of its neighbour, and keep it.
    d_order.clear();
    for (user_model& user : d_users)
        d_order.push_back(&user);
    std::sort(
        d_order.begin(), d_order.end(), [](const user_model* a, const user_model* b) {
            return a->first_energy > b->first_energy;
        });
}

//! Fits the channel at the CFO so far, and moves the CFO one Gauss-Newton step.
void training_fit::refine(user_model& user, bool last)
{
    const int size = d_format.fft_size();
    const auto step = static_cast<float>(two_pi / size);
    const float middle = static_cast<float>(size - 1) / 2;
    vectorized([&, turned = d_forward.input()[0], derived = d_forward.input()[1]] {
        for (int n = 0; n < size; n++)
            turned[n] = (d_left[n] += user.waveform[n]) * std::conj(user.ramp[n]);
        for (int n = 0; n < size; n++)
            derived[n] = turned[n] * (step * (static_cast<float>(n) - middle));
    });
    const grid<gr_complex>& spectra = d_forward.execute();
    project(user, spectra[1], d_slopes);
    project(user, spectra[0], user.weights);
    const float explained = user.weights.squaredNorm();
    user.unexplained = std::max(user.seen.squaredNorm() - explained, 0.0F);
    const double curvature = two_pi * two_pi / 12 * explained + 1e-10;
    const double move =
        std::clamp(user.weights.dot(d_slopes).imag() / curvature, -grid_step, grid_step);

    if (last)
        add_profile(user);

    user.basis.times(user.weights.data(), user.seen.data());
    d_inverse.input().fill(0);
    for (Eigen::Index i = 0; i < user.seen.size(); i++)
        d_inverse.input()[0][user.taps.bins[i]] = user.seen[i];
    set_cfo(user, user.cfo + move);
    vectorized([&, shape = d_inverse.execute().data()] {
        for (int n = 0; n < size; n++)
            d_left[n] -= user.waveform[n] = shape[n] * user.ramp[n];
    });
}

void training_fit::add_profile(user_model& user)
{
    const int prefix = d_format.prefix_samples();
    d_inverse.input().fill(0);
    for (Eigen::Index i = 0; i < user.seen.size(); i++)
        d_inverse.input()[0][user.taps.bins[i]] = user.seen[i] * user.signs[i];
    const gr_complex* const taps = d_inverse.execute().data();
    for (int place = 0; place < 2 * prefix; place++)
        d_profile[place] += power(taps[wrap(place - prefix / 2, d_format.fft_size())]) /
                            static_cast<float>(user.seen.size());

    const gr_complex strongest =
        *std::max_element(taps, taps + prefix, [](gr_complex a, gr_complex b) {
            return power(a) < power(b);
        });
    user.first_path = static_cast<int>(
        std::find_if(taps,
                     taps + prefix - 1,
                     [=](gr_complex tap) { return 5 * power(tap) >= power(strongest); }) -
        taps);
}

int training_fit::better_shift() const
{
    const int prefix = d_format.prefix_samples();
    const auto energy = [&](int shift) {
        const auto first = d_profile.begin() + prefix / 2 + shift;
        return std::accumulate(first, first + prefix, 0.0F);
    };
    // A move must gain more than noise would give it.
    int best = 0;
    float most =
        energy(0) +
        2 * d_noise * std::sqrt(static_cast<float>(prefix * d_format.users()) / 4);
    for (int shift = -prefix / 2; shift <= prefix / 2; shift++) {
        if (energy(shift) > most) {
            most = energy(shift);
            best = shift;
        }
    }
    return best;
}

user_estimate training_fit::describe(const user_model& user, float noise, float rms) const
{
    const Eigen::VectorXcf response = user.seen.cwiseProduct(user.signs);
    user_estimate estimate{ true,
                            0,
                            user.cfo,
                            to_db(response.squaredNorm() /
                                      static_cast<float>(response.size()) / noise +
                                  1e-10),
                            std::vector<gr_complex>(d_format.fft_size()) };
    for (Eigen::Index i = 0; i < response.size(); i++)
        estimate.channel[user.taps.bins[i]] = rms * response[i];
    estimate.delay = user.first_path;
    return estimate;
}

} // namespace gr::ofdmidma
