// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_detector.h"
#include "dsp/level.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/training.h"
#include "sync/slot_search.h"
#include "sync/training_search.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

std::unique_ptr<frame_search> search_for(const frame_format& format,
                                         const receiver_options& options)
{
    require(has_pilots(format),
            "frames of profile {} cannot be found in a stream: it is for simulations "
            "with the start given",
            format.name());
    checked_antennas(format, options.antennas);
    require_within("max_cfo", options.max_cfo, 0.1, has_slots(format) ? 2.5 : 0.6);
    if (has_slots(format))
        return std::make_unique<slot_search>(format, options);
    return std::make_unique<training_search>(format);
}

} // namespace

frame_detector::frame_detector(const frame_format& format,
                               const receiver_options& options,
                               bool gives_gaps)
    : d_format(format),
      d_gives_gaps(gives_gaps),
      d_search(search_for(format, options)),
      d_spurs(options.antennas),
      d_histories(options.antennas, sample_history(d_search->samples_before()))
{
}

void frame_detector::push(const gr_complex* samples, int count, int antenna)
{
    sample_history& history = d_histories[antenna];
    gr_complex* const kept = history.extend(count, oldest_needed(history));
    copy_finite(samples, count, kept);
    // In a frame as short as a few runs, one carrier can pass for a tone.
    if (has_slots(d_format))
        d_spurs[antenna].clean(kept, count);
}

void frame_detector::finish()
{
    d_stream_end = d_histories[0].end();
    // Padding at the stream's own DC level adds no step to a frame that was cut short.
    const auto tail = static_cast<int>(
        std::min<int64_t>(d_stream_end - d_stream_start, spur_canceller::run_samples));
    const int padding = d_format.frame_samples() + d_search->samples_after();
    for (sample_history& history : d_histories) {
        const gr_complex* const end = history.at(d_stream_end);
        const gr_complex dc =
            std::accumulate(end - tail, end, gr_complex()) / static_cast<float>(tail + 1);
        std::fill_n(history.extend(padding, oldest_needed(history)), padding, dc);
    }
}

void frame_detector::restart(int64_t first)
{
    for (sample_history& history : d_histories)
        history.restart(first);
    for (spur_canceller& spurs : d_spurs)
        spurs.restart();
    d_gap_count = 0;
    d_search->restart(first);
    d_stream_start = d_gaps_from = first;
    d_stream_end = INT64_MAX;
    d_found.reset();
}

std::optional<stream_piece> frame_detector::next_gap()
{
    if (!d_found)
        d_found = d_search->next(d_histories, d_stream_end);
    const bool is_bounded = d_found || d_stream_end != INT64_MAX;
    const int64_t free = d_found ? d_found->start
                         : is_bounded
                             ? d_stream_end
                             : std::min(d_search->oldest_needed(), d_histories[0].end());
    // A long gap is cut at fixed places. It leaves the histories early, which keeps them
    // in the cache.
    const int64_t longest = std::max(d_format.frame_samples(), 1 << 14);
    const int64_t first = d_gaps_from - d_gap_count;
    const int64_t end = std::clamp(free, d_gaps_from, first + longest);
    if (end == first)
        return std::nullopt;
    const auto antennas = static_cast<int64_t>(d_histories.size());
    // A vector would first fill it with zeros.
    if (!d_gap)
        d_gap.reset(std::allocator<gr_complex>().allocate(antennas * longest),
                    [=](gr_complex* room) {
                        std::allocator<gr_complex>().deallocate(room, antennas * longest);
                    });
    for (int64_t a = 0; a < antennas; a++)
        std::copy(d_histories[a].at(d_gaps_from),
                  d_histories[a].at(end),
                  d_gap.get() + a * longest + d_gap_count);
    d_gaps_from = end;
    d_gap_count = static_cast<int>(end - first);
    if (d_gap_count < longest && !is_bounded)
        return std::nullopt;

    for (int64_t a = 1; a < antennas && d_gap_count < longest; a++)
        std::copy_n(
            d_gap.get() + a * longest, d_gap_count, d_gap.get() + a * d_gap_count);
    return stream_piece{
        first, std::exchange(d_gap_count, 0), d_gap.get(), std::move(d_gap)
    };
}

std::optional<detected_frame> frame_detector::next()
{
    const gr_complex* samples = nullptr;
    std::optional<detected_frame> frame = next_in_place(samples);
    if (frame)
        frame->samples.assign(samples,
                              samples + d_histories.size() * d_format.frame_samples());
    return frame;
}

std::optional<detected_frame> frame_detector::next_in_place(const gr_complex*& samples)
{
    if (!d_found)
        d_found = d_search->next(d_histories, d_stream_end);
    if (!d_found || d_found->start + d_format.frame_samples() > d_histories[0].end())
        return std::nullopt;
    samples = d_histories[0].at(d_found->start);
    if (d_histories.size() > 1) {
        d_joined.clear();
        for (const sample_history& history : d_histories)
            d_joined.insert(d_joined.end(),
                            history.at(d_found->start),
                            history.at(d_found->start + d_format.frame_samples()));
        samples = d_joined.data();
    }
    detected_frame frame;
    frame.sample = std::max<int64_t>(d_found->start + d_found->lead, d_stream_start);
    frame.lead = static_cast<int>(static_cast<int64_t>(frame.sample) - d_found->start);
    frame.evidence = d_found->evidence;
    frame.users = std::move(d_found->users);
    d_gaps_from = std::max(d_gaps_from, d_found->start + d_format.frame_samples());
    d_found.reset();
    return frame;
}

int64_t frame_detector::oldest_needed(const sample_history& history) const
{
    return std::min({ d_search->oldest_needed(),
                      d_found ? d_found->start : INT64_MAX,
                      d_gives_gaps ? d_gaps_from : INT64_MAX,
                      history.end() - spur_canceller::run_samples });
}

} // namespace gr::ofdmidma
