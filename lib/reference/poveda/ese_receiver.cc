// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/poveda/ese_receiver.h"
#include "detection/progress.h"
#include "estimation/noise.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include "reference/poveda/sigma_point_filter.h"
#include "reference/wang/estimators.h"

namespace gr::ofdmidma {
namespace {

constexpr int ese_iterations = 3;
constexpr int ese_passes = 6;

void scale_responses(channel_state& channel, float factor)
{
    for (int i = 0; i < channel.responses.size(); i++)
        channel.responses.data()[i] *= factor;
}

} // namespace

void ese_receiver::iterate(bool estimates)
{
    if (estimates && !has_slots(d_format))
        filter(d_users);
    // With a slot for each user, the joint filter falls apart into one for each.
    for (reference_user* user : d_users)
        if (estimates && has_slots(d_format))
            filter({ user });

    // The paper has no phase from one OFDM symbol to the next, so pilots give it if there
    // are any.
    const bool follows_pilots = estimates && has_pilots(d_format);
    const grid<gr_complex>& all = model().transform(0).spectrum;
    std::vector<double> cfos(d_format.users());
    for (reference_user* user : d_users) {
        // Equation (10): the channel as the ESE sees it.
        channel_state& channel = user->channel();
        cfos[user->user] = std::exchange(channel.cfo, 0);
        scale_responses(channel, cfo_coupling(cfos[user->user], d_format.fft_size()));
        channel.slopes = { 0, 0 };
        if (follows_pilots)
            channel.phases = phases_from_pilots(d_format, user->user, all, channel);
    }

    // A code needs more iterations than the paper's spreading alone.
    const int most = d_format.code() == channel_code::none
                         ? std::min(ese_iterations, d_max_iterations)
                         : d_max_iterations;
    progress_watch progress;
    for (int k = 0; k < most && !all_decoded() && !progress.stalled(); k++) {
        float variance = 0;
        for (reference_user* user : d_users) {
            if (!user->decoded())
                update(*user, follows_pilots);
            variance += user->decoder.variance();
        }
        progress.note(variance);
    }

    for (reference_user* user : d_users) {
        channel_state& channel = user->channel();
        channel.cfo = cfos[user->user];
        const float kept = cfo_coupling(channel.cfo, d_format.fft_size());
        scale_responses(channel, std::abs(kept) > 1e-6F ? 1 / kept : 0);
    }
}

void ese_receiver::filter(const std::vector<reference_user*>& group)
{
    std::vector<int> numbers(group.size());
    for (size_t i = 0; i < group.size(); i++)
        numbers[i] = group[i]->user;
    const std::vector<user_estimate> found =
        filter_preamble(d_format, numbers, model().samples());
    for (size_t i = 0; i < group.size(); i++) {
        channel_state& channel = group[i]->channel();
        channel = coarse_channel(d_format, d_format, numbers[i], found[i], 0, 1);
        std::fill(channel.phases.begin(), channel.phases.end(), 1);
    }
}

//! The ESE takes the other users for Gaussian noise with their means and variances.
void ese_receiver::update(reference_user& user, bool follows_pilots)
{
    channel_state& channel = user.channel();
    const grid<gr_complex>& spectrum = model().separate(user.user, 0).spectrum;
    if (follows_pilots)
        channel.phases = phases_from_pilots(d_format, user.user, spectrum, channel);
    // The paper is told the noise and the leakage. They are measured here.
    channel.residual =
        residual_power(d_format, spectrum, user.decoder.symbols(), channel);
    const carrier_noise noise = estimate_noise(d_format, user.view(), others(user));
    channel.noise = noise.mean;
    demap_frame(d_format,
                { { &spectrum, noise.precision.data(), user.view(), interferers(user) } },
                interference::gaussian,
                user.decoder.observed());
    user.decoder.decode(ese_passes, ese_passes);
    user.iterations++;
    model().reconstruct(user.user, channel, user.decoder.symbols());
}

} // namespace gr::ofdmidma
