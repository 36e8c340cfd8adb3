// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/tracking_receiver.h"
#include "receiver/tracking_estimator.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! Below this SNR, what a user leaks onto another's pilots is less than the noise there.
constexpr float snr_that_hides = 2;

} // namespace

tracking_receiver::tracking_receiver(const frame_format& format,
                                     const receiver_options& options)
    : sage_receiver(format, options, { make_estimator<tracking_estimator> })
{
}

void tracking_receiver::iterate()
{
    sage_receiver::iterate();
    if (admit_hidden_users())
        sage_receiver::iterate();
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
