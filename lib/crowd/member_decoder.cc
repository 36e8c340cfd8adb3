// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/member_decoder.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include "frame/training.h"
#include "receiver/diagnostics.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

constexpr int most_moves = 2;
constexpr int most_second_guesses = 8;
//! In nats.
constexpr float clear_slot = 18;
constexpr float no_symbols = 0.98F;
constexpr int first_passes = 3;
constexpr int most_passes_at_once = 16;
//! An iteration that takes less than this from the variance is the last for now.
constexpr float worthwhile_progress = 0.02F;
//! Above this variance, cancelling a frame helps the others too little.
constexpr float worth_cancelling = 0.93F;
//! Above this, wrong estimates may have made the frame seem weaker than it is.
constexpr float certain_variance = 0.3F;

//! In samples from the start of the copy. Under other frames, a decoded frame's channel
//! shows this far better than its slot.
double first_path(const frame_format& format, const gr_complex* response)
{
    constexpr int steps_per_sample = 4;
    constexpr float weakest_path = 0.15F;
    std::vector<gr_complex> sums(format.prefix_samples() * steps_per_sample + 1);
    std::vector<gr_complex> turns(sums.size());
    for (const int carrier : format.used_carriers()) {
        fill_rotation(response[wrap(carrier, format.fft_size())],
                      static_cast<double>(carrier) / steps_per_sample / format.fft_size(),
                      static_cast<int>(turns.size()),
                      turns.data());
        std::transform(
            sums.begin(), sums.end(), turns.begin(), sums.begin(), std::plus<>());
    }
    std::vector<float> powers(sums.size());
    std::transform(
        sums.begin(), sums.end(), powers.begin(), [](gr_complex z) { return power(z); });
    const float least = weakest_path * *std::max_element(powers.begin(), powers.end());
    size_t step = 0;
    while (step + 1 < powers.size() &&
           (powers[step] < least || powers[step + 1] > powers[step]))
        step++;
    return static_cast<double>(step) / steps_per_sample;
}

} // namespace

member_decoder::member_decoder(const frame_format& format,
                               const receiver_options& options)
    : d_format(format),
      d_options(options),
      d_placer(format, options.max_cfo),
      d_canceller(format),
      d_spare_receivers(format.users()),
      d_scaled(static_cast<size_t>(options.antennas) * format.frame_samples())
{
    for (int user = 0; user < format.users(); user++)
        d_estimators.emplace_back(format, user);
}

void member_decoder::update(residual_stream& stream,
                            crowd_member& member,
                            int most_iterations)
{
    std::vector<float> weights;
    for (int moves = 0;; moves++) {
        weights = symbol_weights(stream, member);
        restore(stream, member);
        const bool is_new = !member.receiver;
        if (is_new)
            begin(stream, member);
        separate(stream, member, weights);
        estimate(member);
        if (!is_new || moves == most_moves || !member.needs_squares ||
            !moves_start(stream, member))
            break;
    }

    user_receiver& receiver = *member.receiver;
    packet_decoder& decoder = receiver.decoder();
    for (bool goes_on = true; goes_on;) {
        const float before = decoder.variance();
        receiver.measure_noise({});
        receiver.demap({}, interference::gaussian);
        decoder.decode(first_passes, most_passes_at_once);
        goes_on = ++member.iterations < most_iterations && !receiver.decoded() &&
                  before - decoder.variance() > worthwhile_progress;
        if (goes_on || receiver.decoded())
            estimate(member);
    }
    member.content = decoder.result();
    member.bytes = decoder.bytes();
    member.variance = decoder.variance();
    if (d_options.diagnostics)
        diagnose(member);
    if (member.variance < worth_cancelling || member.has_twin)
        subtract(stream, member, weights);
    if (member.decoded()) {
        member.delay = first_path(d_format, receiver.channel().response(0));
        release(member);
    }
}

//! The channel holds at any start, so it can show a better one.
bool member_decoder::moves_start(const residual_stream& stream, crowd_member& member)
{
    const user_receiver& receiver = *member.receiver;
    placement& place = member.place;
    const auto [start, evidence] =
        d_placer.likeliest_start(stream,
                                 place,
                                 receiver.channel(),
                                 receiver.best_antenna(),
                                 member.scales[receiver.best_antenna()]);
    place.evidence = start == place.start ? std::max(place.evidence, evidence) : evidence;
    if (start == place.start)
        return false;
    release(member);
    place.start = start;
    return true;
}

bool member_decoder::guess_again(residual_stream& stream, crowd_member& member)
{
    placement& place = member.place;
    // Even at a wrong start, a frame's symbols move the decoder. A ghost has none.
    if (member.variance > no_symbols && place.evidence < clear_slot)
        return false;
    if (member.second_guesses >= (place.evidence > clear_slot ? 2 : most_second_guesses))
        return false;
    reset(stream, member);
    // With a clear slot the channel is in doubt, and else the start.
    if (member.second_guesses++ == 0 && place.evidence > clear_slot) {
        member.needs_squares = !member.needs_squares;
    } else if (place.starts.size() > 1) {
        const auto is_tried = [&](const auto& start) {
            return start.second == place.start;
        };
        place.starts.erase(
            std::remove_if(place.starts.begin(), place.starts.end(), is_tried),
            place.starts.end());
        member.needs_squares = true;
    }
    return true;
}

void member_decoder::cancel(residual_stream& stream, crowd_member& member)
{
    const std::vector<float> weights = symbol_weights(stream, member);
    restore(stream, member);
    begin(stream, member);
    member.receiver->decoder().assume(member.bytes);
    separate(stream, member, weights);
    // The phases and the drift each need the other.
    for (int round = 0; round < 2; round++)
        estimate(member);
    subtract(stream, member, weights);
    release(member);
}

void member_decoder::reset(residual_stream& stream, crowd_member& member)
{
    restore(stream, member);
    release(member);
    member.variance = 1;
}

void member_decoder::release(crowd_member& member)
{
    if (member.receiver)
        d_spare_receivers[member.place.user].push_back(std::move(member.receiver));
}

void member_decoder::begin(const residual_stream& stream, crowd_member& member)
{
    auto& spare = d_spare_receivers[member.place.user];
    if (spare.empty())
        spare.push_back(std::make_unique<user_receiver>(
            d_format, d_format, member.place.user, d_options.antennas));
    member.receiver = std::move(spare.back());
    spare.pop_back();

    member.scales.clear();
    for (int a = 0; a < d_options.antennas; a++) {
        const float power =
            mean_power(stream.at(a, member.place.start), d_format.frame_samples());
        member.scales.push_back(power > 1e-36F ? 1 / std::sqrt(power) : 0);
    }
    const user_estimate sounded = d_placer.sound(stream, member.place).estimate;
    member.delay =
        member.place.evidence > 10 ? sounded.delay : d_format.prefix_samples() / 2.0;
    member.receiver->start(sounded, member.scales);
    member.receiver->decoder().reset();
}

//! One over the noise in each OFDM symbol, and 1 on average.
std::vector<float> member_decoder::symbol_weights(const residual_stream& stream,
                                                  const crowd_member& member) const
{
    const int count = d_format.frame_symbols();
    std::vector<float> powers(count);
    std::vector<float> energies(count);
    for (int a = 0; a < stream.antennas(); a++) {
        row_energies({ count, d_format.fft_size() },
                     stream.at(a, member.place.start + d_format.prefix_samples()),
                     d_format.symbol_samples(),
                     energies.data());
        for (int m = 0; m < count; m++)
            powers[m] +=
                energies[m] / static_cast<float>(d_format.fft_size() * stream.antennas());
    }

    const bool is_cancelled = !member.waveform.empty();
    const int slot = training_range(d_format, member.place.user).first;
    std::vector<float> weights(count);
    for (int m = 0; m < count; m++) {
        const bool is_data = m >= d_format.preamble_symbols();
        if (!is_data && m != slot && m != slot + 1)
            continue;
        // One symbol's power is noisy, but a burst must not be smoothed away.
        const int first = is_data ? std::max(m - 2, d_format.preamble_symbols()) : slot;
        const int end = is_data ? std::min(m + 3, count) : slot + slot_symbols;
        const float near = std::accumulate(&powers[first], powers.data() + end, 0.0F) /
                           static_cast<float>(end - first);
        const float all = std::max(near, 0.7F * powers[m]);
        const float own = member.place.power * (!is_cancelled ? 1
                                                : is_data     ? member.variance
                                                              : 0);
        // Exact silence is where the stream was cut.
        weights[m] = powers[m] > 1e-4F * own
                         ? member.place.power / (std::max(all - own, 0.25F * all) +
                                                 1e-3F * member.place.power + 1e-36F)
                         : 0;
    }
    const float mean = std::accumulate(weights.begin(), weights.end(), 1e-20F) /
                       static_cast<float>(count);
    // Each keeps a little, and with it its phase.
    for (float& weight : weights)
        weight = weight / mean + 1e-6F;
    return weights;
}

void member_decoder::restore(residual_stream& stream, crowd_member& member)
{
    if (!member.waveform.empty())
        stream.add(member.place.start - canceller::lead,
                   d_canceller.samples(),
                   member.waveform.data(),
                   1);
    member.waveform = {};
}

void member_decoder::separate(const residual_stream& stream,
                              crowd_member& member,
                              const std::vector<float>& weights)
{
    uneven_noise among{ weights, member.has_twin, member.needs_squares };
    for (float& gain : among.gains)
        gain = std::sqrt(gain);
    const int size = d_format.symbol_samples();
    for (int a = 0; a < stream.antennas(); a++) {
        const gr_complex* in = stream.at(a, member.place.start);
        vectorized([&] {
            gr_complex* out =
                &d_scaled[static_cast<size_t>(a) * d_format.frame_samples()];
            for (const float gain : among.gains) {
                out = std::transform(
                    in, in + size, out, [scale = gain * member.scales[a]](gr_complex z) {
                        return scale * z;
                    });
                in += size;
            }
        });
    }
    member.receiver->set_noise(among);
    member.receiver->separate(d_scaled.data(), {});
}

void member_decoder::estimate(crowd_member& member)
{
    user_receiver& receiver = *member.receiver;
    receiver.estimate(d_estimators[member.place.user], {});
    member.place.cfo = receiver.channel().cfo;
    float power = 0;
    for (int a = 0; a < d_options.antennas; a++)
        power += member.scales[a] > 0
                     ? receiver.signal_power_at(a) / member.scales[a] / member.scales[a]
                     : 0;
    const auto carriers =
        static_cast<float>(d_format.data_carriers(member.place.user).size() + 2);
    power *= carriers / static_cast<float>(d_format.fft_size() * d_options.antennas);
    const bool is_lost = receiver.decoder().variance() > certain_variance;
    member.place.power = is_lost ? std::max(power, member.place.power) : power;
}

void member_decoder::subtract(residual_stream& stream,
                              crowd_member& member,
                              const std::vector<float>& weights)
{
    // The others' slots hold nothing of this frame, and so do the fit no harm.
    std::vector<float> everywhere = weights;
    std::fill_n(everywhere.begin(),
                d_format.preamble_symbols(),
                weights[training_range(d_format, member.place.user).first]);
    member.waveform = d_canceller.fit(stream,
                                      member.place.start,
                                      member.receiver->decoder().symbols(),
                                      member.receiver->channel(),
                                      everywhere);
    stream.add(member.place.start - canceller::lead,
               d_canceller.samples(),
               member.waveform.data(),
               -1);
    member.power_left = stream.mean_power(member.place.start, d_format.frame_symbols());
}

void member_decoder::diagnose(crowd_member& member) const
{
    user_receiver& receiver = *member.receiver;
    receiver.measure_noise({});
    if (!member.diagnostics)
        member.diagnostics.emplace();
    user_diagnostics& seen = *member.diagnostics;
    const float rms = member.scales[0] > 0 ? 1 / member.scales[0] : 0;
    iteration_record& record = seen.iterations.emplace_back(
        record_of(*receiver.view(0).channel, rms, receiver.noise_at(0), member.variance));
    std::transform(
        record.phases.begin(), record.phases.end(), record.phases.begin(), unit);
    seen.after = constellation(
        d_format, member.place.user, receiver.lead().spectrum(), receiver.channel());
    if (seen.before.empty())
        seen.before = seen.after;
}

} // namespace gr::ofdmidma
