// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/sage_receiver.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

//! A strong frame gains most from getting on to the next user, and a weak one from more
//! passes.
constexpr int early_visits = 2;
constexpr int early_passes = 2;
constexpr int later_passes = 6;
constexpr int most_passes = 16;

//! A frame is given up after this many iterations that remove too little doubt.
constexpr int patience = 4;
constexpr float least_progress = 0.002F;

} // namespace

sage_receiver::sage_receiver(const frame_format& format,
                             const receiver_options& options,
                             const recipe& parts)
    : d_format(format),
      d_options(options),
      d_most_iterations(options.max_iterations),
      d_samples(static_cast<size_t>(options.antennas) * format.frame_samples()),
      d_rms(options.antennas),
      d_scales(d_rms),
      d_noise(d_rms)
{
    d_receivers.reserve(format.users());
    for (int user = 0; user < format.users(); user++)
        d_receivers.emplace_back(format, user, parts, options.antennas);
}

std::vector<user_result> sage_receiver::decode(const gr_complex* samples,
                                               const detected_frame& frame)
{
    take_samples(samples);
    std::vector<user_estimate> estimates = first_estimates(frame, d_scales[0]);
    d_participants.clear();
    for (int user = 0; user < d_format.users(); user++)
        if (estimates[user].present)
            admit(user, std::move(estimates[user]), false);
    std::stable_sort(d_participants.begin(),
                     d_participants.end(),
                     [](const participant& a, const participant& b) {
                         return a.receiver->signal_power() > b.receiver->signal_power();
                     });
    iterate();

    d_participants.erase(std::remove_if(d_participants.begin(),
                                        d_participants.end(),
                                        [](const participant& user) {
                                            return user.suspected &&
                                                   !user.receiver->decoder().result();
                                        }),
                         d_participants.end());
    std::vector<user_result> results;
    for (const participant& user : d_participants) {
        const user_receiver& receiver = *user.receiver;
        double snr = 0;
        for (int a = 0; a < d_options.antennas; a++)
            snr += receiver.antenna(a).signal_power() / d_noise[a];
        results.push_back({ frame.sample,
                            receiver.user(),
                            receiver.decoder().result(),
                            receiver.decoder().bytes(),
                            receiver.estimator().cfo(),
                            to_db(std::fmin(std::fmax(snr, 1e-10), 1e10)),
                            user.suspected ? user.first_estimate.delay - frame.lead
                                           : frame.users[receiver.user()].delay,
                            user.visits });
    }
    for (size_t i = 0; d_options.diagnostics && i < results.size(); i++)
        results[i].diagnostics = diagnose(d_participants[i]);
    std::sort(results.begin(), results.end(), [](const auto& a, const auto& b) {
        return a.user < b.user;
    });
    return results;
}

//! Each antenna gets a level of its own, so that their gains need not agree.
void sage_receiver::take_samples(const gr_complex* samples)
{
    const int count = d_format.frame_samples();
    d_drowned.clear();
    gr_complex* own = d_samples.data();
    for (size_t a = 0; a < d_rms.size(); a++, samples += count, own += count) {
        d_rms[a] = normalize(samples, count, own, uses_dc(d_format));
        d_scales[a] = d_rms[a] > 0 ? 1 / d_rms[a] : 0;
        const std::vector<int>& drowned =
            d_bursts.find({ d_format.frame_blocks(), d_format.fft_size() },
                          own + d_format.prefix_samples(),
                          d_format.block_samples());
        // Bursts at one antenna alone may be a loose cable, which must not cost the
        // others.
        if (a == 0)
            d_drowned = drowned;
        d_drowned.erase(std::remove_if(d_drowned.begin(),
                                       d_drowned.end(),
                                       [&](int block) {
                                           return d_rms[a] > 0 &&
                                                  std::count(drowned.begin(),
                                                             drowned.end(),
                                                             block) == 0;
                                       }),
                        d_drowned.end());
    }
}

std::vector<user_estimate> sage_receiver::first_estimates(const detected_frame& frame,
                                                          float /*scale*/)
{
    return frame.users;
}

void sage_receiver::iterate()
{
    // Larger constellations decode only jointly, which needs every user's channel from
    // the start.
    const bool surveys = d_format.bits_per_symbol() > 1 && !d_format.disjoint();
    for (size_t i = 1; surveys && i < d_participants.size(); i++) {
        participant& user = d_participants[i];
        if (user.acquired)
            continue;
        separate(user);
        acquire(user);
        user.receiver->estimate();
        // Its waveform would be pilots alone, which are not worth subtracting.
        user.is_peer = true;
        user.separated = false;
    }

    float least_doubt = INFINITY;
    int stalled = 0;
    for (int k = 0; k < d_options.max_iterations && stalled < patience && undecoded() > 0;
         k++) {
        float doubt = 0;
        for (participant& user : d_participants) {
            if (!user.receiver->decoder().result())
                visit(user);
            doubt += user.receiver->decoder().doubt();
        }
        if (doubt < least_doubt - least_progress) {
            least_doubt = doubt;
            stalled = 0;
        } else {
            stalled++;
        }
    }
}

void sage_receiver::admit(int user, user_estimate estimate, bool suspected)
{
    d_receivers[user].start(estimate, d_scales, d_drowned);
    d_participants.push_back({ &d_receivers[user], std::move(estimate), suspected });
}

void sage_receiver::restart(participant& user)
{
    user.receiver->start(user.first_estimate, d_scales, d_drowned);
    forget_waveform(user);
}

void sage_receiver::restart_estimates(participant& user)
{
    if (!user.receiver->decoder().result())
        return restart(user);
    user.receiver->start_estimates(user.first_estimate, d_scales);
    forget_waveform(user);
}

void sage_receiver::forget_waveform(participant& user)
{
    user.acquired = user.is_peer = false;
    for (participant& each : d_participants)
        each.separated = false;
}

void sage_receiver::write_residual(int absent_user, gr_complex* frame)
{
    d_peers.clear();
    for (participant& user : d_participants) {
        share_waveform(user);
        d_peers.push_back(user.receiver);
    }
    const int size = d_format.fft_size();
    for (int a = 0; a < d_options.antennas; a++) {
        const grid<gr_complex>& windows =
            d_receivers[absent_user].residual_at(a, d_samples.data(), d_peers);
        const float scale = d_rms[a] * std::sqrt(static_cast<float>(size));
        for (int m = 0; m < windows.rows(); m++, frame += d_format.block_samples())
            std::transform(windows[m],
                           windows[m] + size,
                           frame + d_format.prefix_samples(),
                           [=](gr_complex z) { return scale * z; });
    }
}

void sage_receiver::visit(participant& user)
{
    user_receiver& receiver = *user.receiver;
    if (user.visits++ > 0 && user.acquired && !receiver.estimator().locked() &&
        undecoded() < user.undecoded_at_start)
        restart(user);
    separate(user);
    acquire(user);
    receiver.estimate();
    if (receiver.cfo_moved()) {
        separate(user);
        receiver.estimate();
    }

    const user_receiver::peers& others = peers_of(user);
    receiver.measure_noise(others);
    receiver.decode(
        others, user.visits <= early_visits ? early_passes : later_passes, most_passes);
    if (receiver.decoder().result()) {
        receiver.estimate();
        receiver.measure_noise(others);
    }
    leave(user);
}

void sage_receiver::acquire(participant& user)
{
    if (std::exchange(user.acquired, true))
        return;
    user.undecoded_at_start = undecoded();
    user.receiver->acquire();
}

void sage_receiver::refine(participant& user)
{
    separate(user);
    user.receiver->estimate();
    user.receiver->measure_noise(peers_of(user));
}

void sage_receiver::separate(participant& user)
{
    if (!user.separated || user.receiver->cfo_moved())
        user.receiver->separate(d_samples.data(), peers_of(user));
    user.separated = true;
}

void sage_receiver::share_waveform(participant& user)
{
    user.receiver->reconstruct();
    user.is_peer = true;
}

void sage_receiver::note_noise(const participant& user)
{
    for (int a = 0; a < d_options.antennas; a++)
        d_noise[a] = user.receiver->antenna(a).noise_power();
}

void sage_receiver::leave(participant& user)
{
    user_receiver& receiver = *user.receiver;
    note_noise(user);
    const bool is_needed =
        receiver.decoder().result()
            ? undecoded() > 0
            : undecoded() > 1 || receiver.estimator().slope(0) != nullptr;
    if (d_options.diagnostics || is_needed)
        share_waveform(user);
    for (participant& other : d_participants)
        other.separated =
            other.separated && &other == &user && !receiver.lead().has_motion();
    if (d_options.diagnostics) {
        const antenna_branch& first = receiver.antenna(0);
        const gr_complex* const phases = first.estimator().block_phases();
        user.records.push_back({ first.estimator().cfo(),
                                 { phases, phases + d_format.frame_blocks() },
                                 first.channel(),
                                 d_noise[0] * d_rms[0] * d_rms[0],
                                 receiver.decoder().doubt() });
        for (gr_complex& value : user.records.back().channel)
            value *= d_rms[0] / first.coupling();
    }
}

//! The users whose estimates and waveforms the others can use. Until then a user is part
//! of the noise.
const user_receiver::peers& sage_receiver::peers_of(const participant& user)
{
    d_peers.clear();
    for (const participant& other : d_participants)
        if (&other != &user && other.is_peer)
            d_peers.push_back(other.receiver);
    return d_peers;
}

user_diagnostics sage_receiver::diagnose(participant& user)
{
    user_receiver& receiver = *user.receiver;
    user_diagnostics seen;
    receiver.separate(d_samples.data(), {});
    seen.before = receiver.lead().constellation();
    user.separated = false;
    refine(user);
    leave(user);
    seen.after = receiver.lead().constellation();
    seen.visits = std::move(user.records);
    return seen;
}

std::vector<user_receiver*> sage_receiver::receivers_in_use() const
{
    std::vector<user_receiver*> all(d_participants.size());
    std::transform(d_participants.begin(),
                   d_participants.end(),
                   all.begin(),
                   [](const participant& user) { return user.receiver; });
    return all;
}

int sage_receiver::undecoded() const
{
    return static_cast<int>(
        std::count_if(d_participants.begin(), d_participants.end(), [](const auto& user) {
            return !user.receiver->decoder().result();
        }));
}

} // namespace gr::ofdmidma
