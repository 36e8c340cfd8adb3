// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/arrays.h"
#include "channel/uplink_channel.h"
#include "crowd/stream_receiver.h"
#include "dsp/level.h"
#include "dsp/require.h"
#include "frame/antennas.h"

namespace gr::ofdmidma {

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
    constexpr int64_t piece = 1 << 16;
    for (int64_t first = 0; first < count; first += piece) {
        for (int a = 0; a < d_options.antennas; a++)
            detector().push(samples + a * count + first,
                            static_cast<int>(std::min(piece, count - first)),
                            a);
        decode_found();
        take_settled();
    }
    detector().finish();
    decode_found();
    if (d_stream)
        d_stream->finish();
    take_settled();
    detector().restart();
    return all;
}

std::vector<array_receiver::heard>
array_receiver::receive_at(const gr_complex* samples, int64_t count, int64_t start)
{
    require(start >= 0 && start <= count - d_format.frame_samples(),
            "a frame of {} samples from sample {} does not fit in {} samples",
            d_format.frame_samples(),
            start,
            count);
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
    std::vector<heard> all;
    for (user_result& result : d_receiver->decode(frame.samples.data(), frame))
        all.push_back({ std::move(result), start });
    return all;
}

} // namespace gr::ofdmidma
