// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/sage_receiver.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "frame/training.h"
#include "receiver/diagnostics.h"
#include <Eigen/Core>

namespace gr::ofdmidma {
namespace {

//! Whether the response has changed its shape. Interference changes at most its size.
bool has_moved(const channel_state& channel, int first)
{
    const int bins = channel.responses.columns();
    const auto at = [&](int eighths) {
        return Eigen::VectorXcf::Map(
            channel.response(first + (channel.symbols() - first) * eighths / 8), bins);
    };
    float least = 1;
    for (const int eighths : { 1, 3, 7 })
        least =
            std::min(least, std::abs(at(eighths).normalized().dot(at(5).normalized())));
    return least < 0.9F;
}

} // namespace

sage_receiver::sage_receiver(const frame_format& format,
                             const frame_format& cells,
                             const receiver_options& options)
    : d_format(format),
      d_cells(cells),
      d_options(options),
      d_most_iterations(options.max_iterations),
      d_samples(static_cast<size_t>(options.antennas) * format.frame_samples()),
      d_rms(options.antennas),
      d_scales(d_rms),
      d_noise(d_rms)
{
    d_receivers.reserve(format.users());
    for (int user = 0; user < format.users(); user++)
        d_receivers.emplace_back(format, cells, user, options.antennas);
}

std::vector<user_result> sage_receiver::decode(const gr_complex* samples,
                                               const detected_frame& frame)
{
    take_samples(samples);
    d_participants.clear();
    for (int user = 0; user < d_format.users(); user++)
        if (frame.users[user].present)
            admit(user, frame.users[user], false);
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
                                                   !user.receiver->decoded();
                                        }),
                         d_participants.end());

    std::vector<user_result> results;
    results.reserve(d_participants.size());
    for (const participant& user : d_participants)
        results.push_back(result_of(user, frame));
    // This comes after the results, so that it cannot change them.
    if (d_options.diagnostics) {
        std::for_each(d_participants.begin(), d_participants.end(), share_waveform);
        for (size_t i = 0; i < results.size(); i++)
            results[i].diagnostics = diagnose(d_participants[i]);
    }
    std::sort(results.begin(), results.end(), [](const auto& a, const auto& b) {
        return a.user < b.user;
    });
    return results;
}

//! Each antenna gets a level of its own, so that their gains need not agree.
void sage_receiver::take_samples(const gr_complex* samples)
{
    const int count = d_format.frame_samples();
    gr_complex* own = d_samples.data();
    for (size_t a = 0; a < d_rms.size(); a++, samples += count, own += count) {
        d_rms[a] = normalize(samples, count, own, uses_dc(d_format));
        d_scales[a] = d_rms[a] > 0 ? 1 / d_rms[a] : 0;
        const std::vector<int>& covered =
            d_bursts.find({ d_format.frame_symbols(), d_format.fft_size() },
                          own + d_format.prefix_samples(),
                          d_format.symbol_samples());
        // Bursts at one antenna alone may be a loose cable, which must not cost the
        // others.
        if (a == 0)
            d_erased = covered;
        const auto is_clear_here = [&](int m) {
            return d_rms[a] > 0 && std::count(covered.begin(), covered.end(), m) == 0;
        };
        d_erased.erase(std::remove_if(d_erased.begin(), d_erased.end(), is_clear_here),
                       d_erased.end());
    }
}

user_result sage_receiver::result_of(const participant& user,
                                     const detected_frame& frame) const
{
    const user_receiver& receiver = *user.receiver;
    double snr = 0;
    for (int a = 0; a < d_options.antennas; a++)
        snr += receiver.signal_power_at(a) / d_noise[a];
    return { frame.sample,
             receiver.user(),
             receiver.decoder().result(),
             receiver.decoder().bytes(),
             receiver.channel().cfo,
             reported_db(snr),
             user.suspected ? user.first_estimate.delay - frame.lead
                            : user.first_estimate.delay,
             user.iterations,
             std::nullopt,
             user.fades && has_moved(receiver.channel(), d_format.preamble_symbols()) };
}

void sage_receiver::admit(int user, user_estimate estimate, bool suspected)
{
    d_receivers[user].start(estimate, d_scales);
    d_receivers[user].decoder().reset(d_erased);
    d_participants.push_back({ &d_receivers[user], std::move(estimate), suspected });
}

void sage_receiver::restart(participant& user)
{
    user.receiver->start(user.first_estimate, d_scales);
    if (!user.receiver->decoded())
        user.receiver->decoder().reset(d_erased);
    user.is_peer = false;
    for (participant& each : d_participants)
        each.separated = false;
}

void sage_receiver::write_residual(int absent_user, gr_complex* frame)
{
    user_receiver::peers everyone;
    for (participant& user : d_participants) {
        share_waveform(user);
        everyone.push_back(user.receiver);
    }
    const int size = d_format.fft_size();
    for (int a = 0; a < d_options.antennas; a++) {
        const grid<gr_complex>& windows =
            d_receivers[absent_user].residual_at(a, d_samples.data(), everyone);
        const float scale = d_rms[a] * std::sqrt(static_cast<float>(size));
        for (int m = 0; m < windows.rows(); m++, frame += d_format.symbol_samples())
            std::transform(windows[m],
                           windows[m] + size,
                           frame + d_format.prefix_samples(),
                           [=](gr_complex z) { return scale * z; });
    }
}

void sage_receiver::separate(participant& user)
{
    if (!user.separated || user.receiver->lead().cfo_moved())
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
        d_noise[a] = noise_seen(*user.receiver, a);
}

void sage_receiver::finish_update(participant& user)
{
    user_receiver& receiver = *user.receiver;
    note_noise(user);
    // The last undecoded user has no use for its own waveform, but for the ICI in it.
    if (receiver.decoded() ? undecoded() > 0
                           : undecoded() > 1 || receiver.channel().has_slopes())
        share_waveform(user);
    for (participant& other : d_participants)
        other.separated =
            other.separated && &other == &user && !receiver.lead().has_motion();
    if (d_options.diagnostics)
        record(user);
}

void sage_receiver::record(participant& user)
{
    const user_view first = user.receiver->view(0);
    iteration_record& added = user.records.emplace_back(
        record_of(*first.channel, d_rms[0], d_noise[0], first.variance));
    const comb own(d_format, d_cells, first.user);
    std::vector<gr_complex> by_bin(d_format.fft_size());
    for (int column = 0; column < own.size; column++)
        by_bin[own.bin_of(column)] = added.channel[column];
    added.channel = std::move(by_bin);
}

user_receiver::peers sage_receiver::peers_of(const participant& user) const
{
    user_receiver::peers peers;
    peers.reserve(d_participants.size());
    for (const participant& other : d_participants)
        if (&other != &user && other.is_peer)
            peers.push_back(other.receiver);
    return peers;
}

user_diagnostics sage_receiver::diagnose(participant& user)
{
    user_receiver& receiver = *user.receiver;
    const auto symbols = [&] {
        return constellation(
            d_cells, receiver.user(), receiver.lead().spectrum(), receiver.channel());
    };
    user_diagnostics seen;
    receiver.separate(d_samples.data(), {});
    seen.before = symbols();
    user.separated = false;
    refine(user);
    share_waveform(user);
    note_noise(user);
    record(user);
    seen.after = symbols();
    seen.iterations = std::move(user.records);
    return seen;
}

int sage_receiver::undecoded() const
{
    return static_cast<int>(
        std::count_if(d_participants.begin(), d_participants.end(), [](const auto& user) {
            return !user.receiver->decoded();
        }));
}

} // namespace gr::ofdmidma
