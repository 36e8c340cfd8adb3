// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/tracking_receiver.h"
#include "receiver/choosing_estimator.h"
#include "receiver/fading_pilots.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! Below this SNR, what a user leaks onto another's pilots is less than the noise there.
constexpr float snr_that_hides = 2;

//! Well above the threshold, as the preamble gives only a rough SNR.
constexpr double ebn0_that_decodes_db = 4;
constexpr float evidence_for_fading = 7;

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
    if (d_follows_fading && suspect_fading())
        sage_receiver::iterate();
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
                fading_evidence(d_format, heard.user(), heard.lead().spectrum()) >
                    evidence_for_fading);
    };
    if (std::none_of(d_participants.begin(), d_participants.end(), seems_to_move))
        return false;
    for (participant& user : d_participants) {
        user.first_estimate.moves = true;
        restart_estimates(user);
    }
    // A user that is followed alone can drift onto another's symbols, which look as good.
    for (participant& user : d_participants) {
        separate(user);
        acquire(user);
        share_waveform(user);
        user.separated = false;
    }
    // A still channel may decode a user, and yet be too rough to cancel it.
    for (participant& user : d_participants) {
        for (int round = 0; round < 3 && user.receiver->decoder().result(); round++) {
            refine(user);
            leave(user);
        }
    }
    return true;
}

bool tracking_receiver::admit_hidden_users()
{
    std::vector<int> absent(d_format.users());
    std::iota(absent.begin(), absent.end(), 0);
    bool may_hide = false;
    for (const participant& user : d_participants) {
        const user_receiver& heard = *user.receiver;
        absent.erase(std::find(absent.begin(), absent.end(), heard.user()));
        may_hide = may_hide || (heard.decoder().result() &&
                                heard.lead().signal_power() >
                                    snr_that_hides * heard.lead().noise_power());
    }
    if (absent.empty() || !may_hide)
        return false;

    if (!d_locator)
        d_locator.emplace(d_format, d_options);
    d_residual.resize(static_cast<size_t>(d_options.antennas) * d_format.frame_samples());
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
