// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/ofdma_receiver.h"
#include "ofdma/carrier_solver.h"
#include "ofdma/ramp_estimator.h"

namespace gr::ofdmidma {
namespace {

constexpr int most_iterations = 10;

//! After a linear start, only a neighbour within 0.15 of a carrier needs joint detection.
constexpr float coupling_beyond_linear = 0.96F;
constexpr float coupling_beyond_noise = 0.25F;

//! A user that keeps less than this of its first power was only its neighbours' leakage.
constexpr float ghost_share = 0.15F;

std::unique_ptr<user_estimator> make_told(const frame_format& format, int user)
{
    return std::make_unique<known_estimator>(folded(format), user);
}

recipe recipe_for(ofdma_receiver::knowledge told)
{
    recipe parts{ told == ofdma_receiver::knowledge::channel
                      ? make_told
                      : make_estimator<ramp_estimator> };
    parts.symbols = feedback::posterior;
    parts.folds = true;
    return parts;
}

void fold(const comb& carriers, const gr_complex* by_bin, int rows, gr_complex* out)
{
    for (int i = 0; i < rows * carriers.size; i++)
        out[i] = by_bin[carriers.bin_of(i)];
}

} // namespace

ofdma_receiver::ofdma_receiver(const frame_format& format,
                               const receiver_options& options,
                               knowledge told)
    : sage_receiver(format, options, recipe_for(told)), d_truths(format.users())
{
    const frame_format cells = folded(format);
    for (int user = 0; user < format.users(); user++) {
        d_combs.emplace_back(format, cells, user);
        d_demappers.emplace_back(format,
                                 cells,
                                 user,
                                 starts_linearly() ? coupling_beyond_linear
                                                   : coupling_beyond_noise);
    }
}

//! Without combs it is slow, but soft cancellation cannot find its own way into 16-QAM.
bool ofdma_receiver::starts_linearly() const
{
    return d_combs[0].stride > 1 || d_format.bits_per_symbol() == 4;
}

std::vector<user_estimate> ofdma_receiver::first_estimates(const detected_frame& frame,
                                                           float /*scale*/)
{
    std::vector<user_estimate> users(frame.users.size());
    for (size_t u = 0; u < users.size(); u++) {
        const comb& own = d_combs[u];
        const user_estimate& given = frame.users[u];
        users[u] = { given.present, given.delay, given.cfo, given.snr_db, {},
                     given.moves,   given.truth };
        if (!given.channel.empty()) {
            users[u].channel.resize(own.size);
            fold(own, given.channel.data(), 1, users[u].channel.data());
        }
        if (users[u].truth == nullptr)
            continue;
        user_truth& truth = d_truths[u] = *users[u].truth;
        for (grid<gr_complex>* gains : { &truth.responses, &truth.slopes }) {
            grid<gr_complex> narrow(gains->rows(), own.size);
            fold(own, gains->data(), gains->rows(), narrow.data());
            *gains = std::move(narrow);
        }
        users[u].truth = &truth;
    }
    return users;
}

void ofdma_receiver::iterate()
{
    std::array<float, max_interferers + 1> first_power{};
    for (const participant& user : d_participants)
        first_power.at(user.receiver->user()) = user.receiver->signal_power();
    if (starts_linearly() && !d_participants.empty())
        start_linearly();
    if (undecoded() > 0 || d_options.diagnostics)
        cancel_in_turn();
    for (participant& user : d_participants)
        user.suspected = !user.receiver->decoder().result() &&
                         user.receiver->signal_power() <
                             ghost_share * first_power.at(user.receiver->user());
}

void ofdma_receiver::cancel_in_turn()
{
    for (participant& user : d_participants)
        share_waveform(user);

    // Those that are decoded go first, for one more estimate from their certain symbols.
    std::stable_partition(
        d_participants.begin(), d_participants.end(), [](const participant& user) {
            return user.receiver->decoder().result().has_value();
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
        const packet_decoder& decoder = user.receiver->decoder();
        refine(user);
        settled[turn % count] = decoder.result().has_value();
        if (!decoder.result()) {
            separate(user);
            decide(user);
            last_change = decoder.changed_bits() > 0 ? turn : last_change;
        }
        leave(user);
    }
}

void ofdma_receiver::start_linearly()
{
    const std::vector<user_receiver*> users = receivers_in_use();
    std::vector<float> noise(users.size(), noise_of(*users[0]));
    if (d_combs[0].stride > 1)
        noise = null_other_combs(samples(), users);
    else
        restore_orthogonality(d_format, samples(), users);
    for (size_t i = 0; i < users.size(); i++) {
        participant& user = d_participants[i];
        measure(user, noise[i], {});
        acquire(user);
        for (int step = 0; step < d_format.bits_per_symbol() / 2; step++) {
            user.receiver->estimate();
            decide(user);
        }
        note_noise(user);
    }
}

void ofdma_receiver::measure(participant& user,
                             float noise,
                             const user_receiver::peers& others)
{
    ofdma_demapper& demapper = d_demappers[user.receiver->user()];
    demapper.measure(noise, *user.receiver, others);
    user.receiver->lead().assume_noise(noise_of(*user.receiver), &demapper.precision());
}

void ofdma_receiver::refine(participant& user)
{
    separate(user);
    measure(user, noise_of(*user.receiver), peers_of(user));
    acquire(user);
    user.receiver->estimate();
}

void ofdma_receiver::decide(participant& user)
{
    ofdma_demapper& demapper = d_demappers[user.receiver->user()];
    const grid<gr_complex>* its_spectrum = nullptr;
    for (participant& other : d_participants) {
        if (other.receiver != demapper.closest())
            continue;
        user_receiver::peers third = peers_of(other);
        third.erase(std::find(third.begin(), third.end(), user.receiver));
        other.receiver->separate(samples(), third);
        other.separated = false;
        its_spectrum = &other.receiver->lead().spectrum();
    }
    demapper.demap(*user.receiver, its_spectrum);
    user.receiver->decoder().decode(1, 1);
    user.visits++;
}

} // namespace gr::ofdmidma
