// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/arrays.h"
#include "channel/uplink_channel.h"
#include "crowd/stream_receiver.h"
#include "dsp/level.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/training.h"
#include "receiver/diagnostics.h"

namespace gr::ofdmidma {
namespace {

found_frame with_estimates(const frame_format& format, detected_frame frame)
{
    aligned_vector<gr_complex> scaled(format.frame_samples());
    const float rms = normalize(
        frame.samples.data(), format.frame_samples(), scaled.data(), uses_dc(format));
    found_frame found{ static_cast<int64_t>(frame.sample) - frame.lead,
                       std::move(frame.samples),
                       {} };
    for (int user = 0; user < format.users(); user++) {
        if (!frame.users[user].present)
            continue;
        channel_state channel = coarse_channel(
            format, format, user, frame.users[user], 0, rms > 0 ? 1 / rms : 0);
        // The response already holds the CFO's turn up to the user's training.
        const gr_complex turn = channel.phases[training_range(format, user).first];
        for (gr_complex& phase : channel.phases)
            phase *= std::conj(turn);
        found.estimates[user] = record_of(channel, rms, channel.noise, 1);
    }
    return found;
}

channel_state to_channel_state(const frame_format& format, const iteration_record& given)
{
    const size_t bins = format.fft_size();
    const size_t symbols = format.frame_symbols();
    require(given.phases.size() == symbols &&
                (given.channel.size() == bins || given.channel.size() == symbols * bins),
            "an estimate needs {} block_phases, and a channel of {} values or of {} such "
            "rows",
            symbols,
            bins,
            symbols);
    require_within("an estimate's cfo",
                   given.cfo,
                   -format.fft_size() / 2.0,
                   format.fft_size() / 2.0);
    require(given.noise > 0 && std::isfinite(given.noise),
            "an estimate's noise must be above 0");
    for (const std::vector<gr_complex>* values : { &given.phases, &given.channel })
        for (const gr_complex value : *values)
            require(std::isfinite(power(value)), "an estimate's values must be finite");
    channel_state channel = steady_channel(format, given.cfo, format.fft_size());
    channel.phases = given.phases;
    channel.responses = { static_cast<int>(given.channel.size() / bins),
                          format.fft_size() };
    std::copy(given.channel.begin(), given.channel.end(), channel.responses.data());
    channel.noise = given.noise;
    return channel;
}

//! What the synchronizer would say: the channel during the user's training.
user_estimate
to_first_estimate(const frame_format& format, int user, const channel_state& given)
{
    const int slot = training_range(format, user).first;
    user_estimate first{ true,
                         0,
                         given.cfo,
                         reported_db(signal_power(format, user, given) / given.noise),
                         {} };
    for (int bin = 0; bin < format.fft_size(); bin++)
        first.channel.push_back(given.phases[slot] * given.response(slot)[bin]);
    return first;
}

} // namespace

void require_frame_within(const frame_format& format, int64_t count, int64_t start)
{
    require(start >= 0 && start <= count - format.frame_samples(),
            "a frame of {} samples from sample {} does not fit in {} samples",
            format.frame_samples(),
            start,
            count);
}

std::vector<user_result> receive_from(const frame_format& format,
                                      const receiver_options& options,
                                      const gr_complex* frame,
                                      const given_estimates& estimates)
{
    require(options.antennas == 1, "estimates can be given for one antenna only");
    detected_frame detected;
    detected.users.resize(format.users());
    detected.samples.resize(format.frame_samples());
    copy_finite(frame, format.frame_samples(), detected.samples.data());
    frame_truth as_true;
    for (const auto& [user, given] : estimates) {
        require_within("an estimate's user", user, 0, format.users() - 1);
        as_true.push_back({ user_truth{ to_channel_state(format, given) } });
        detected.users[user] = to_first_estimate(format, user, as_true.back()[0].channel);
    }
    if (options.receiver != "full-csi")
        return make_receiver(format, options)->decode(detected.samples.data(), detected);
    require(static_cast<int>(as_true.size()) == format.users(),
            "full-csi needs an estimate for each of the {} users",
            format.users());
    return find_receiver(format, options, true)
        .make_genie(format, options)
        ->decode(detected.samples.data(), as_true);
}

std::vector<gr_complex> apply_channel(const frame_format& format,
                                      const std::vector<std::vector<gr_complex>>& bursts,
                                      const std::vector<user_link>& links,
                                      double ebn0_db,
                                      uint64_t seed,
                                      int antennas)
{
    require(bursts.size() == links.size(),
            "there are {} bursts for {} links",
            bursts.size(),
            links.size());
    std::vector<uplink_channel> channels;
    double length = 0;
    for (int a = 0; a < checked_antennas(antennas); a++) {
        uplink_channel& channel = channels.emplace_back(format, links, ebn0_db, seed, a);
        for (size_t i = 0; i < links.size(); i++)
            length = std::max(length,
                              static_cast<double>(bursts[i].size()) +
                                  channel.links()[i].latency() - 1);
    }
    require(length < 1e9, "a burst may have at most a billion samples");
    std::vector<gr_complex> all;
    for (uplink_channel& channel : channels) {
        const std::vector<gr_complex> own =
            channel.run(bursts, static_cast<int>(std::ceil(length)));
        all.insert(all.end(), own.begin(), own.end());
    }
    return all;
}

array_receiver::array_receiver(const frame_format& format,
                               const receiver_options& options)
    : d_format(format), d_options(options), d_receiver(make_receiver(format, options))
{
    if (find_receiver(format, options, false).takes_crowds)
        d_stream = std::make_unique<stream_receiver>(format, options);
}

array_receiver::~array_receiver() = default;

frame_detector& array_receiver::detector()
{
    return d_detector ? *d_detector
                      : d_detector.emplace(d_format, d_options, d_stream != nullptr);
}

std::vector<array_receiver::heard> array_receiver::search(const gr_complex* samples,
                                                          int64_t count)
{
    std::vector<heard> all;
    const auto add = [&](std::vector<user_result> results, int64_t copy_start) {
        for (user_result& result : results)
            all.push_back({ std::move(result), copy_start });
    };
    const auto decode_found = [&] {
        while (true) {
            while (const std::optional<stream_piece> gap =
                       d_stream ? detector().next_gap() : std::nullopt)
                d_stream->push_gap(*gap);
            std::optional<detected_frame> frame = detector().next();
            if (!frame)
                break;
            const stream_piece copy =
                stream_piece::of(static_cast<int64_t>(frame->sample) - frame->lead,
                                 d_format.frame_samples(),
                                 std::move(frame->samples));
            const auto decode = [&] { return d_receiver->decode(copy.samples, *frame); };
            d_stream ? d_stream->push_frame(frame->sample, copy, decode)
                     : add(decode(), copy.first);
        }
    };
    const auto take_settled = [&] {
        for (heard_frame& frame :
             d_stream ? d_stream->take() : std::vector<heard_frame>())
            add(std::move(frame.results), frame.copy.first);
    };
    scan(samples, count, [&] {
        decode_found();
        take_settled();
    });
    if (d_stream)
        d_stream->finish();
    take_settled();
    return all;
}

void array_receiver::scan(const gr_complex* samples,
                          int64_t count,
                          const std::function<void()>& take)
{
    constexpr int64_t piece = 1 << 16;
    for (int64_t first = 0; first < count; first += piece) {
        for (int a = 0; a < d_options.antennas; a++)
            detector().push(samples + a * count + first,
                            static_cast<int>(std::min(piece, count - first)),
                            a);
        take();
    }
    detector().finish();
    take();
    detector().restart();
}

std::vector<found_frame> array_receiver::find(const gr_complex* samples,
                                              int64_t count,
                                              std::optional<int64_t> start)
{
    if (start)
        return { with_estimates(d_format, measure_at(samples, count, *start)) };
    std::vector<found_frame> all;
    scan(samples, count, [&] {
        while (true) {
            while (d_stream && detector().next_gap()) {
            }
            std::optional<detected_frame> frame = detector().next();
            if (!frame)
                break;
            all.push_back(with_estimates(d_format, std::move(*frame)));
        }
    });
    return all;
}

detected_frame
array_receiver::measure_at(const gr_complex* samples, int64_t count, int64_t start)
{
    require_frame_within(d_format, count, start);
    detected_frame frame;
    frame.sample = start;
    const int64_t length = d_format.frame_samples();
    frame.samples.resize(d_options.antennas * length);
    for (int a = 0; a < d_options.antennas; a++)
        copy_finite(samples + a * count + start,
                    d_format.frame_samples(),
                    &frame.samples[a * length]);
    frame.users = !has_pilots(d_format) ? std::vector<user_estimate>(d_format.users())
                                        : detector().measure(frame.samples.data());
    for (user_estimate& user : frame.users)
        user.present = true;
    return frame;
}

std::vector<array_receiver::heard>
array_receiver::receive_at(const gr_complex* samples, int64_t count, int64_t start)
{
    const detected_frame frame = measure_at(samples, count, start);
    std::vector<heard> all;
    for (user_result& result : d_receiver->decode(frame.samples.data(), frame))
        all.push_back({ std::move(result), start });
    return all;
}

} // namespace gr::ofdmidma
