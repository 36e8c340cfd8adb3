// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/ofdma_receiver.h"
#include "detection/carrier_solver.h"
#include <Eigen/LU>

namespace gr::ofdmidma {
namespace {

constexpr int most_iterations = 10;
//! After a linear start, only a neighbour within 0.15 of a carrier needs joint detection.
constexpr float coupling_beyond_linear = 0.96F;
constexpr float coupling_beyond_noise = 0.25F;
//! A user that keeps less than this of its first power was only its neighbours' leakage.
constexpr float leakage_share = 0.15F;

//! As the training symbol showed it.
float noise_of(const user_receiver& user) { return user.channel().noise + 1e-5F; }

} // namespace

ofdma_receiver::ofdma_receiver(const frame_format& format,
                               const receiver_options& options)
    : sage_receiver(format, folded(format), options), d_cell_noise(format.users())
{
    for (int user = 0; user < format.users(); user++) {
        d_estimators.emplace_back(format, user);
        d_demappers.emplace_back(format,
                                 d_cells,
                                 user,
                                 starts_linearly() ? coupling_beyond_linear
                                                   : coupling_beyond_noise);
    }
}

//! Without combs it is slow, but soft cancellation cannot find its own way into 16-QAM.
bool ofdma_receiver::starts_linearly() const
{
    return has_combs() || d_format.bits_per_symbol() == 4;
}

float ofdma_receiver::noise_seen(const user_receiver& user, int /*antenna*/) const
{
    return noise_of(user);
}

void ofdma_receiver::iterate()
{
    std::array<float, max_interferers + 1> first_power{};
    for (const participant& user : d_participants)
        first_power.at(user.receiver->user()) = user.receiver->signal_power();
    if (starts_linearly() && !d_participants.empty())
        start_linearly();
    if (undecoded() > 0)
        cancel_in_turn();
    for (participant& user : d_participants)
        user.suspected = !user.receiver->decoded() &&
                         user.receiver->signal_power() <
                             leakage_share * first_power.at(user.receiver->user());
}

void ofdma_receiver::start_linearly()
{
    std::vector<float> noise(d_participants.size(),
                             noise_of(*d_participants[0].receiver));
    if (has_combs())
        noise = null_other_combs();
    else
        solve_all_carriers();
    for (size_t i = 0; i < noise.size(); i++) {
        participant& user = d_participants[i];
        measure(user, noise[i], {});
        for (int step = 0; step < d_format.bits_per_symbol() / 2; step++) {
            estimate(user);
            decide(user);
        }
        note_noise(user);
    }
}

//! Separates the users with the MMSE weights for the parts of a window, and returns the
//! noise that this leaves each.
std::vector<float> ofdma_receiver::null_other_combs()
{
    using parts_vector = Eigen::Matrix<std::complex<double>, max_stride, 1>;
    using parts_matrix = Eigen::Matrix<std::complex<double>, max_stride, max_stride>;
    const auto turns_of = [](const participant& user) -> parts_vector {
        return Eigen::Matrix<gr_complex, max_stride, 1>::Map(
                   user.receiver->lead().rotation().turns().data())
            .cast<std::complex<double>>();
    };
    const double parts = turns_of(d_participants[0]).squaredNorm();
    parts_matrix covariance =
        parts_matrix::Identity() * noise_of(*d_participants[0].receiver);
    for (const participant& user : d_participants)
        covariance += turns_of(user) * turns_of(user).adjoint() *
                      (user.receiver->signal_power() / parts);
    const parts_matrix inverse = covariance.inverse();

    std::vector<float> noise;
    for (const participant& user : d_participants) {
        const parts_vector filter = inverse * turns_of(user);
        const double received = parts / turns_of(user).dot(filter).real();
        by_part weights;
        for (int q = 0; q < max_stride; q++)
            weights.at(q) = std::conj(filter[q]) * received;
        user.receiver->lead().separate(samples(), {}, weights);
        noise.push_back(
            std::fmax(static_cast<float>(received - user.receiver->signal_power()),
                      noise_of(*user.receiver)));
    }
    return noise;
}

void ofdma_receiver::solve_all_carriers()
{
    std::vector<user_view> users(d_participants.size());
    for (size_t i = 0; i < users.size(); i++)
        users[i] = d_participants[i].receiver->view(0);
    user_receiver& first = *d_participants[0].receiver;
    const grid<gr_complex> restored = restore_orthogonality(
        { d_format, users }, first.lead().transform(samples()), noise_of(first));
    for (participant& user : d_participants)
        std::copy_n(
            restored.data(), restored.size(), user.receiver->lead().spectrum().data());
}

void ofdma_receiver::cancel_in_turn()
{
    std::for_each(d_participants.begin(), d_participants.end(), share_waveform);
    // Those that are decoded go first, for one more estimate from their certain symbols.
    std::stable_partition(
        d_participants.begin(), d_participants.end(), [](const participant& user) {
            return user.receiver->decoded();
        });
    const size_t count = d_participants.size();
    const size_t turns = count * std::min(most_iterations, d_options.max_iterations);
    std::vector<bool> settled(count);
    for (size_t turn = 0, last_change = 0;
         turn < std::min(turns, last_change + count) && undecoded() > 0;
         turn++) {
        if (settled[turn % count])
            continue;
        participant& user = d_participants[turn % count];
        refine(user);
        settled[turn % count] = user.receiver->decoded();
        if (!user.receiver->decoded()) {
            separate(user);
            decide(user);
            last_change =
                user.receiver->decoder().changed_bits() > 0 ? turn : last_change;
        }
        finish_update(user);
    }
}

void ofdma_receiver::refine(participant& user)
{
    separate(user);
    measure(user, noise_of(*user.receiver), peers_of(user));
    estimate(user);
}

void ofdma_receiver::measure(participant& user,
                             float floor,
                             const user_receiver::peers& others)
{
    const int index = user.receiver->user();
    d_cell_noise[index] = d_demappers[index].measure(
        floor, user.receiver->channel().cfo, user_receiver::views(0, others));
}

void ofdma_receiver::estimate(participant& user)
{
    const int index = user.receiver->user();
    user.receiver->estimate(d_estimators[index], {}, &d_cell_noise[index].precision);
}

void ofdma_receiver::decide(participant& user)
{
    user_receiver& own = *user.receiver;
    const ofdma_demapper::cell_noise& noise = d_cell_noise[own.user()];
    ofdma_demapper::spectra seen{ own.lead().spectrum(),
                                  own.lead().removed_cfo(),
                                  nullptr };
    for (participant& other : d_participants) {
        if (!noise.closest || other.receiver->user() != noise.closest->view.user)
            continue;
        user_receiver::peers third = peers_of(other);
        third.erase(std::find(third.begin(), third.end(), &own));
        other.receiver->separate(samples(), third);
        other.separated = false;
        seen.closest = &other.receiver->lead().spectrum();
    }
    d_demappers[own.user()].demap(seen, own.channel(), noise, own.decoder().observed());
    own.decoder().decode(1, 1);
    user.iterations++;
}

} // namespace gr::ofdmidma
