// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/idma_receiver.h"
#include "detection/progress.h"
#include "estimation/fading_pilots.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! A strong frame gains most from getting on to the next user, and a weak one from more
//! passes. A strong frame also needs no exact demapper.
constexpr int early_iterations = 2;
constexpr int early_passes = 2;
constexpr int later_passes = 6;
constexpr int most_passes = 16;

//! Below this SNR, what a user leaks onto another's pilots is less than the noise there.
constexpr float snr_that_hides = 2;
//! Well above the threshold, as the preamble gives only a rough SNR.
constexpr double ebn0_that_decodes_db = 4;
constexpr float evidence_for_fading = 7;

} // namespace

idma_receiver::idma_receiver(const frame_format& format,
                             const receiver_options& options,
                             bool follows_fading)
    : sage_receiver(format, format, options), d_follows_fading(follows_fading)
{
    for (int user = 0; user < format.users(); user++)
        d_still.emplace_back(format, user);
}

void idma_receiver::iterate()
{
    if (!fades_plainly())
        take_turns();
    if (std::any_of(d_participants.begin(),
                    d_participants.end(),
                    [&](const participant& user) { return seems_to_fade(user); })) {
        restart_as_fading();
        take_turns();
    }
    if (admit_hidden_users())
        take_turns();
}

//! The SAGE loop: updates each undecoded user in turn, while that gets anywhere.
void idma_receiver::take_turns()
{
    survey();
    progress_watch progress;
    for (int k = 0;
         k < d_options.max_iterations && !progress.stalled() && undecoded() > 0;
         k++) {
        float variance = 0;
        for (participant& user : d_participants) {
            if (!user.receiver->decoded())
                update(user);
            // Once fading shows, more work on a still channel is wasted.
            if (k == 0 && !user.fades && !user.suspected &&
                pilots_fade(user, evidence_for_fading))
                return;
            variance += user.receiver->decoder().variance();
        }
        progress.note(variance);
    }
}

//! Larger constellations decode only jointly, which needs every user's channel from the
//! start.
void idma_receiver::survey()
{
    if (d_format.bits_per_symbol() == 1 || d_format.disjoint())
        return;
    for (size_t i = 1; i < d_participants.size(); i++) {
        participant& user = d_participants[i];
        if (user.acquired())
            continue;
        separate(user);
        estimate(user);
        // Its waveform would be pilots alone, which are not worth subtracting.
        user.is_peer = true;
        user.separated = false;
    }
}

//! One step of ECM: separate, estimate, demap and decode.
void idma_receiver::update(participant& user)
{
    user_receiver& receiver = *user.receiver;
    if (user.iterations++ > 0 && !receiver.channel().locked &&
        undecoded() < user.undecoded_at_start)
        restart(user);
    separate(user);
    estimate(user);
    if (receiver.lead().cfo_moved()) {
        separate(user);
        estimate(user);
    }
    const user_receiver::peers others = peers_of(user);
    const bool early = user.iterations <= early_iterations;
    receiver.measure_noise(others);
    receiver.demap(others,
                   receiver.decoder().decodes() < early_iterations
                       ? interference::likeliest
                       : interference::summed);
    receiver.decoder().decode(early ? early_passes : later_passes, most_passes);
    if (receiver.decoded()) {
        estimate(user);
        receiver.measure_noise(others);
    }
    finish_update(user);
}

void idma_receiver::estimate(participant& user)
{
    const int index = user.receiver->user();
    if (!user.acquired())
        user.undecoded_at_start = undecoded();
    if (user.fades)
        user.receiver->estimate(d_fading[index], peers_of(user));
    else
        user.receiver->estimate(d_still[index], peers_of(user));
}

void idma_receiver::refine(participant& user)
{
    separate(user);
    estimate(user);
    user.receiver->measure_noise(peers_of(user));
}

//! Whether it is not even worth trying the strongest user as a still one.
bool idma_receiver::fades_plainly()
{
    // Erased OFDM symbols look like deep fades.
    if (!d_follows_fading || d_participants.empty() ||
        !d_participants[0].receiver->decoder().erased().empty())
        return false;
    separate(d_participants[0]);
    return pilots_fade(d_participants[0], 2 * evidence_for_fading);
}

bool idma_receiver::pilots_fade(const participant& user, float least_evidence) const
{
    user_receiver& heard = *user.receiver;
    return d_follows_fading && !heard.decoded() &&
           fading_evidence(d_format, heard.user(), heard.lead().spectrum()) >
               least_evidence;
}

//! Slow fading need not show on the pilots. It shows in a user that fails though it is
//! strong.
bool idma_receiver::seems_to_fade(const participant& user) const
{
    const double least_snr_db = ebn0_that_decodes_db +
                                2 * (d_format.bits_per_symbol() - 1) -
                                d_format.ebn0_over_esn0_db();
    return d_follows_fading && !user.receiver->decoded() &&
           (user.first_estimate.snr_db >= least_snr_db ||
            pilots_fade(user, evidence_for_fading));
}

void idma_receiver::restart_as_fading()
{
    for (auto user = static_cast<int>(d_fading.size()); user < d_format.users(); user++)
        d_fading.emplace_back(d_format, user);
    for (participant& user : d_participants) {
        user.fades = true;
        restart(user);
    }
    // A user that is followed alone can drift onto another's symbols, which look as good.
    for (participant& user : d_participants) {
        separate(user);
        estimate(user);
        share_waveform(user);
        user.separated = false;
    }
    // A still channel may decode a user, and yet be too rough to cancel it.
    for (participant& user : d_participants) {
        for (int round = 0; round < 3 && user.receiver->decoded(); round++) {
            refine(user);
            finish_update(user);
        }
    }
}

//! A user whose pilots are both faded still adds to the noise on the data carriers.
bool idma_receiver::data_carriers_hold_more() const
{
    if (undecoded() > 0 || d_participants.empty() || d_format.disjoint())
        return false;
    const auto mean_on = [&](const std::vector<float>& residual,
                             const std::vector<int>& carriers) {
        double sum = 0;
        for (const int carrier : carriers)
            sum += residual[wrap(carrier, d_format.fft_size())];
        return sum / static_cast<double>(carriers.size());
    };
    // Only the user that was decoded last has seen the frame without all the others.
    return std::all_of(
        d_participants.begin(), d_participants.end(), [&](const participant& user) {
            const std::vector<float>& residual = user.receiver->channel().residual;
            if (user.fades)
                return false;
            double noise = 0;
            for (const participant& each : d_participants)
                noise +=
                    mean_on(residual, d_format.pilot_carriers(each.receiver->user()));
            const double excess = mean_on(residual, d_format.data_carriers()) *
                                      static_cast<double>(d_participants.size()) / noise -
                                  1;
            const double faintest = from_db(1 - d_format.ebn0_over_esn0_db());
            return excess > faintest / 2;
        });
}

bool idma_receiver::admit_hidden_users()
{
    std::vector<int> absent(d_format.users());
    std::iota(absent.begin(), absent.end(), 0);
    bool may_hide = false;
    for (const participant& user : d_participants) {
        const user_receiver& heard = *user.receiver;
        const int best = heard.best_antenna();
        absent.erase(std::find(absent.begin(), absent.end(), heard.user()));
        may_hide = may_hide ||
                   (heard.decoded() &&
                    heard.signal_power_at(best) > snr_that_hides * heard.noise_at(best));
    }
    const bool has_faint_user = !absent.empty() && data_carriers_hold_more();
    if (absent.empty() || !(may_hide || has_faint_user))
        return false;

    if (!d_locator)
        d_locator.emplace(d_format, d_options);
    d_residual.resize(static_cast<size_t>(d_options.antennas) * d_format.frame_samples());
    write_residual(absent.front(), d_residual.data());
    const std::vector<user_estimate> found = d_locator->measure(d_residual.data());
    const size_t before = d_participants.size();
    for (const int user : absent)
        if (found[user].present || has_faint_user)
            admit(user, found[user], true);
    for (participant& user : d_participants)
        user.separated = false;
    return d_participants.size() > before;
}

} // namespace gr::ofdmidma
