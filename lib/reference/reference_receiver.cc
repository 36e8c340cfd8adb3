// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/reference_receiver.h"
#include "estimation/noise.h"
#include "receiver/diagnostics.h"

namespace gr::ofdmidma {

reference_receiver::reference_receiver(const frame_format& format,
                                       const receiver_options& options,
                                       decoding_rule rule)
    : d_format(format), d_options(options), d_max_iterations(options.max_iterations)
{
    for (int a = 0; a < options.antennas; a++)
        d_models.emplace_back(format);
    for (int user = 0; user < format.users(); user++)
        d_all_users.emplace_back(format, user, rule);
}

std::vector<user_result> reference_receiver::decode(const gr_complex* samples,
                                                    const detected_frame& frame)
{
    load(samples);
    const float scale = model().rms() > 0 ? 1 / model().rms() : 0;
    for (int user = 0; user < d_format.users(); user++)
        if (frame.users[user].present)
            admit(user).channels = { coarse_channel(
                d_format, d_format, user, frame.users[user], 0, scale) };
    std::vector<user_result> results = run(true);
    for (user_result& result : results) {
        result.sample = frame.sample;
        result.delay = frame.users[result.user].delay;
    }
    return results;
}

std::vector<user_result> reference_receiver::decode(const gr_complex* samples,
                                                    const frame_truth& truth)
{
    load(samples);
    for (int user = 0; user < d_format.users(); user++) {
        std::vector<channel_state>& channels = admit(user).channels;
        for (int a = 0; a < d_options.antennas; a++) {
            channel_state& channel = channels.emplace_back(truth[user][a].channel);
            const float scale = 1 / model(a).rms();
            for (grid<gr_complex>* gains : { &channel.responses, &channel.slopes })
                for (int i = 0; i < gains->size(); i++)
                    gains->data()[i] *= scale;
            // The floor is for a frame without noise.
            channel.noise = channel.noise * scale * scale + 1e-5F;
        }
    }
    return run(false);
}

void reference_receiver::load(const gr_complex* samples)
{
    d_users.clear();
    for (int a = 0; a < d_options.antennas; a++)
        model(a).load(samples + ptrdiff_t{ a } * d_format.frame_samples());
}

reference_user& reference_receiver::admit(int user)
{
    reference_user& added = *d_users.emplace_back(&d_all_users[user]);
    added.decoder.reset();
    added.channels.clear();
    added.records.clear();
    added.iterations = 0;
    return added;
}

float reference_receiver::power_of(const reference_user& user) const
{
    float sum = 0;
    for (const channel_state& channel : user.channels)
        sum += signal_power(d_format, user.user, channel);
    return sum;
}

std::vector<user_result> reference_receiver::run(bool estimates)
{
    const std::vector<reference_user*> by_number = d_users;
    std::stable_sort(d_users.begin(), d_users.end(), [&](const auto* a, const auto* b) {
        return power_of(*a) > power_of(*b);
    });
    if (!d_users.empty())
        iterate(estimates);

    std::vector<user_result> results;
    for (reference_user* user : by_number) {
        const channel_state& channel = user->channel();
        results.push_back({ 0,
                            user->user,
                            user->decoder.result(),
                            user->decoder.bytes(),
                            channel.cfo,
                            reported_db(power_of(*user) / channel.noise),
                            0,
                            user->iterations });
        if (!d_options.diagnostics)
            continue;
        const auto symbols = [&](const user_signal& seen) {
            return constellation(d_format, user->user, seen.spectrum, channel);
        };
        record(*user);
        results.back().diagnostics = { std::move(user->records),
                                       symbols(model().transform(channel.cfo)),
                                       symbols(
                                           model().separate(user->user, channel.cfo)) };
    }
    return results;
}

void reference_receiver::demap_alone(reference_user& user,
                                     const grid<gr_complex>& spectrum) const
{
    const carrier_noise noise = white_noise(d_format, user.user, user.channel().noise);
    demap_frame(d_format,
                { { &spectrum, noise.precision.data(), user.view(), {} } },
                interference::gaussian,
                user.decoder.observed());
}

std::vector<user_view> reference_receiver::others(const reference_user& user,
                                                  int antenna) const
{
    std::vector<user_view> views;
    for (const reference_user* other : d_users)
        if (other != &user)
            views.push_back(other->view(antenna));
    return views;
}

std::vector<user_view> reference_receiver::interferers(const reference_user& user,
                                                       int antenna) const
{
    std::vector<user_view> views;
    for (const user_view& other : others(user, antenna))
        if (other.variance > 0 && !d_format.disjoint())
            views.push_back(other);
    std::stable_sort(
        views.begin(), views.end(), [&](const user_view& a, const user_view& b) {
            return a.variance * power_of(d_all_users[a.user]) >
                   b.variance * power_of(d_all_users[b.user]);
        });
    return views;
}

bool reference_receiver::all_decoded() const
{
    return std::all_of(
        d_users.begin(), d_users.end(), [](const auto* user) { return user->decoded(); });
}

void reference_receiver::record(reference_user& user) const
{
    if (d_options.diagnostics)
        user.records.push_back(record_of(user.channel(),
                                         d_models[0].rms(),
                                         user.channel().noise,
                                         user.decoder.variance()));
}

} // namespace gr::ofdmidma
