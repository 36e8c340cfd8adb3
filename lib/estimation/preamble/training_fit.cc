// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/preamble/training_fit.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "estimation/preamble/slot_meter.h"
#include "estimation/tap_basis.h"
#include "frame/training.h"
#include <Eigen/QR>
#include <array>
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int grid_points = 5;
constexpr double grid_step = 0.3;
constexpr double longest_move = 0.2;
//! The first show where the window belongs. With fewer in all, users at 30 dB are still
//! far from their best fit.
constexpr int first_rounds = 2;
constexpr int last_rounds = 3;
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
      d_window(format.fft_size()),
      d_left(2, format.fft_size()),
      d_parts(2, folded(format).fft_size(), batched_fft::direction::forward),
      d_taps(1, d_parts.output().columns(), batched_fft::direction::inverse),
      d_timed(d_parts.output().columns())
{
    const frame_format cells = folded(format);
    for (int user = 0; user < format.users(); user++)
        d_users.push_back(model_of(cells, user));
}

training_fit::user_model training_fit::model_of(const frame_format& cells, int user) const
{
    const tap_basis taps(cells, training_carriers(cells, user));
    const aligned_vector<float> signs = training_symbol(cells, user);
    const int size = cells.fft_size();
    const float scale = 1 / std::sqrt(static_cast<float>(d_format.fft_size()));
    Eigen::MatrixXcf tones(size, taps.bins.size());
    for (Eigen::Index i = 0; i < tones.cols(); i++)
        fill_rotation(scale * signs[taps.bins[i]],
                      static_cast<double>(taps.bins[i]) / size,
                      size,
                      tones.col(i).data());
    const Eigen::MatrixXcf basis = tones * orthonormal(taps.steering);

    const window_rotation still(comb(d_format, cells, user));
    std::vector<window_rotation> grid(grid_points, still);
    for (int point = 0; point < grid_points; point++)
        grid[point].set(grid_cfo(point));
    return { taps.bins, signs, small_matrix(basis.adjoint()),  small_matrix(basis),
             grid,      still, Eigen::VectorXcf(basis.cols()), d_left };
}

void training_fit::take(const gr_complex* window)
{
    d_rms = normalize(window, d_format.fft_size(), d_window.data(), true);
    for (size_t n = 0; n < d_window.size(); n++) {
        d_left[0][n] = d_window[n].real();
        d_left[1][n] = d_window[n].imag();
    }
}

void training_fit::start(const gr_complex* window)
{
    take(window);
    d_order.clear();
    for (user_model& user : d_users) {
        search_cfo(user);
        d_order.push_back(&user);
    }
    // A silent user that went first would take part of its neighbour, and keep it.
    std::sort(
        d_order.begin(), d_order.end(), [](const user_model* a, const user_model* b) {
            return a->first_energy > b->first_energy;
        });
    run(first_rounds);
}

void training_fit::move(const gr_complex* window, int shift)
{
    take(window);
    // A waveform repeats after one window, but for its CFO's turn.
    const int size = d_format.fft_size();
    for (user_model& user : d_users) {
        float* const re = user.waveform[0];
        float* const im = user.waveform[1];
        const gr_complex turn =
            phasor(shift > 0 ? user.rotation.cfo() : -user.rotation.cfo());
        for (int n = std::min(shift, 0); n < std::max(shift, 0); n++) {
            const gr_complex wrapped =
                turn * gr_complex(re[wrap(n, size)], im[wrap(n, size)]);
            re[wrap(n, size)] = wrapped.real();
            im[wrap(n, size)] = wrapped.imag();
        }
        for (const int part : { 0, 1 }) {
            float* const values = user.waveform[part];
            std::rotate(values, values + wrap(shift, size), values + size);
            std::transform(
                d_left[part], d_left[part] + size, values, d_left[part], std::minus<>());
        }
    }
}

void training_fit::finish() { run(last_rounds); }

void training_fit::run(int rounds)
{
    d_profile.assign(2L * d_format.prefix_samples(), 0);
    for (int round = 1; round < rounds; round++)
        for (user_model* user : d_order)
            refine(*user);
    for (user_model* user : d_order) {
        refine(*user);
        measure(*user);
    }

    float unexplained = 0;
    float spare_values = 0;
    for (const user_model& user : d_users) {
        unexplained += user.unexplained;
        spare_values += static_cast<float>(user.bins.size() - user.weights.size());
    }
    d_noise = unexplained / spare_values + 1e-5F;
    d_evidence = 0;
    for (user_model& user : d_users) {
        const auto carriers = static_cast<float>(user.bins.size());
        const auto values = static_cast<float>(user.weights.size());
        const float explained = user.weights.squaredNorm();
        const float evidence =
            excess_evidence(explained, values, user.unexplained, carriers - values);
        user.estimate.snr_db = to_db(explained / carriers / d_noise + 1e-10);
        user.estimate.present = evidence >= evidence_for_presence;
        d_evidence += user.estimate.present ? evidence : 0;
    }
}

std::vector<user_estimate> training_fit::estimates() const
{
    std::vector<user_estimate> users;
    users.reserve(d_users.size());
    for (const user_model& user : d_users)
        users.push_back(user.estimate);
    return users;
}

void training_fit::search_cfo(user_model& user)
{
    gr_complex* const part = d_parts.input()[seen_row];
    std::array<float, grid_points> energy{};
    for (int point = 0; point < grid_points; point++) {
        fold_window(d_left, user.grid[point], part);
        user.to_weights.times(part, user.weights.data());
        energy.at(point) = user.weights.squaredNorm();
    }
    const auto best = std::max_element(energy.begin() + 1, energy.end() - 1);
    user.rotation.set(grid_cfo(static_cast<double>(best - energy.begin()) +
                               parabola_peak(best[-1], *best, best[1])));
    user.waveform.fill(0);
    user.first_energy = *best;
}

//! Fits the channel at the CFO so far, and moves the CFO one Gauss-Newton step.
void training_fit::refine(user_model& user)
{
    grid<gr_complex>& parts = d_parts.input();
    restore_and_fold(
        d_left, user.waveform, user.rotation, parts[seen_row], d_timed.data());
    user.to_weights.times(parts[seen_row], user.weights.data());
    user.to_part.times(user.weights.data(), parts[fitted_row]);
    const double slope =
        two_pi / d_format.fft_size() *
        Eigen::VectorXcf::Map(parts[fitted_row], d_timed.size()).dot(d_timed).imag();
    const double curvature = two_pi * two_pi / 12 * user.weights.squaredNorm() + 1e-10;
    user.rotation.set(user.rotation.cfo() +
                      std::clamp(slope / curvature, -longest_move, longest_move));
    unfold_and_cancel(parts[fitted_row], user.rotation, user.waveform, d_left);
}

//! Reads the last refine() carrier by carrier.
void training_fit::measure(user_model& user)
{
    const grid<gr_complex>& spectra = d_parts.execute();
    const comb& own = user.rotation.carriers();
    const float root = std::sqrt(static_cast<float>(d_format.fft_size()));
    user.estimate.cfo = user.rotation.cfo();
    user.estimate.channel.resize(d_format.fft_size());
    const float scale = d_rms * root / static_cast<float>(own.size);
    for (const int bin : user.bins)
        user.estimate.channel[own.bin_of(bin)] =
            spectra[fitted_row][bin] * (scale * user.signs[bin]);

    gr_complex* const seen = d_taps.input().data();
    for (int bin = 0; bin < own.size; bin++)
        seen[bin] = spectra[seen_row][bin] * (user.signs[bin] / root);
    user.unexplained = std::max(Eigen::VectorXcf::Map(seen, own.size).squaredNorm() -
                                    user.weights.squaredNorm(),
                                0.0F);
    user.estimate.delay = add_profile(user);
}

//! Returns the delay of the user's first path.
int training_fit::add_profile(const user_model& user)
{
    const int prefix = d_format.prefix_samples();
    const gr_complex* const taps = d_taps.execute().data();
    const float share = 1 / static_cast<float>(user.bins.size());
    for (int place = 0; place < 2 * prefix; place++)
        d_profile[place] +=
            share * power(taps[wrap(place - prefix / 2, d_taps.output().size())]);

    float strongest = 0;
    for (int delay = 0; delay < prefix; delay++)
        strongest = std::max(strongest, power(taps[delay]));
    return static_cast<int>(
        std::find_if(taps,
                     taps + prefix - 1,
                     [=](gr_complex tap) { return 5 * power(tap) >= strongest; }) -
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

} // namespace gr::ofdmidma
