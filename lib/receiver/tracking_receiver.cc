// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/tracking_receiver.h"
#include "receiver/choosing_estimator.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! Below this SNR, what a user leaks onto another's pilots is less than the noise there.
constexpr float snr_that_hides = 2;

constexpr double ebn0_that_decodes_db = 2.5;
constexpr float evidence_for_fading = 7;
constexpr int tries_at_fading = 2;

} // namespace

tracking_receiver::tracking_receiver(const frame_format& format,
                                     const receiver_options& options,
                                     bool follows_fading)
    : sage_receiver(format,
                    options,
                    { follows_fading ? make_estimator<choosing_estimator>
                                     : make_estimator<tracking_estimator> }),
      d_follows_fading(follows_fading)
{
}

void tracking_receiver::iterate()
{
    sage_receiver::iterate();
    // Each try starts from what the last one learned of the taps' powers and their rate.
    const int tries = d_follows_fading && suspect_fading() ? tries_at_fading : 0;
    for (int k = 0; k < tries && undecoded() > 0; k++) {
        follow_together();
        sage_receiver::iterate();
    }
    if (admit_hidden_users())
        sage_receiver::iterate();
}

//! Slow fading need not show on the pilots. It shows in a user that fails though it is
//! strong.
bool tracking_receiver::suspect_fading()
{
    const double least_snr_db = ebn0_that_decodes_db +
                                2 * (d_format.bits_per_symbol() - 1) -
                                d_format.ebn0_over_esn0_db();
    const auto seems_to_move = [&](const participant& user) {
        user_receiver& heard = *user.receiver;
        return !heard.decoder().result() &&
               (user.first_estimate.snr_db >= least_snr_db ||
                fading_evidence(d_format, heard.user(), heard.spectrum()) >
                    evidence_for_fading);
    };
    if (std::none_of(d_participants.begin(), d_participants.end(), seems_to_move))
        return false;
    for (participant& user : d_participants) {
        if (!user.receiver->decoder().result()) {
            user.first_estimate.moves = true;
            restart(user);
        }
    }
    return true;
}

//! A user that is followed alone can drift onto another's symbols, which look as good.
void tracking_receiver::follow_together()
{
    std::vector<participant*> moving;
    for (participant& user : d_participants) {
        if (!user.receiver->decoder().result()) {
            user.receiver->decoder().reset();
            user.has_waveform = user.separated = false;
            moving.push_back(&user);
        }
    }
    for (participant* user : moving) {
        separate(*user);
        acquire(*user);
        separate(*user);
    }
    for (participant* user : moving)
        user->has_waveform = true;
    for (participant* user : moving)
        user->receiver->meet(peers_of(*user));
    for (int block = 0; block < d_format.frame_blocks(); block++)
        for (participant* user : moving)
            user->receiver->follow(block);
    for (participant* user : moving) {
        user->receiver->reconstruct();
        user->separated = false;
    }
}

bool tracking_receiver::admit_hidden_users()
{
    std::vector<int> absent(d_format.users());
    std::iota(absent.begin(), absent.end(), 0);
    bool may_hide = false;
    for (const participant& user : d_participants) {
        const user_receiver& heard = *user.receiver;
        absent.erase(std::find(absent.begin(), absent.end(), heard.user()));
        may_hide =
            may_hide || (heard.decoder().result() &&
                         heard.signal_power() > snr_that_hides * heard.noise_power());
    }
    if (absent.empty() || !may_hide)
        return false;

    if (!d_locator)
        d_locator.emplace(d_format, d_options.max_cfo);
    d_residual.resize(d_format.frame_samples());
    write_residual(absent.front(), d_residual.data());
    const std::vector<user_estimate> found = d_locator->measure(d_residual.data());
    const size_t before = d_participants.size();
    for (const int user : absent)
        if (found[user].present)
            admit(user, found[user], true);
    for (participant& user : d_participants)
        user.separated = false;
    return d_participants.size() > before;
}

} // namespace gr::ofdmidma
