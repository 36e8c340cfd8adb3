// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_detector.h"
#include "dsp/level.h"
#include "dsp/require.h"
#include "frame/training.h"
#include "sync/slot_search.h"
#include "sync/training_search.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

std::unique_ptr<frame_search> search_for(const frame_format& format,
                                         const receiver_options& options)
{
    require(format.style() != frame_style::spkf,
            "frames of profile {} cannot be found in a stream: it is for simulations "
            "with the start given",
            format.name());
    require_within("max_cfo", options.max_cfo, 0.1, has_slots(format) ? 1.6 : 0.6);
    if (has_slots(format))
        return std::make_unique<slot_search>(format, options.max_cfo);
    return std::make_unique<training_search>(format);
}

} // namespace

frame_detector::frame_detector(const frame_format& format,
                               const receiver_options& options)
    : d_format(format),
      d_search(search_for(format, options)),
      d_history(d_search->samples_before())
{
}

void frame_detector::push(const gr_complex* samples, int count)
{
    gr_complex* const kept = d_history.extend(count, oldest_needed());
    copy_finite(samples, count, kept);
    // In a frame as short as a few runs, one carrier can pass for a tone.
    if (has_slots(d_format))
        d_spurs.clean(kept, count);
}

void frame_detector::finish()
{
    d_stream_end = d_history.end();
    // Padding at the stream's own DC level adds no step to a frame that was cut short.
    const auto tail = static_cast<int>(
        std::min<int64_t>(d_stream_end - d_stream_start, spur_canceller::run_samples));
    const gr_complex* const end = d_history.at(d_stream_end);
    const gr_complex dc =
        std::accumulate(end - tail, end, gr_complex()) / static_cast<float>(tail + 1);
    const int padding = d_format.frame_samples() + d_search->samples_after();
    std::fill_n(d_history.extend(padding, oldest_needed()), padding, dc);
}

void frame_detector::restart(int64_t first)
{
    d_history.restart(first);
    d_spurs.restart();
    d_search->restart(first);
    d_stream_start = first;
    d_stream_end = INT64_MAX;
    d_found.reset();
}

std::optional<detected_frame> frame_detector::next()
{
    const gr_complex* samples = nullptr;
    std::optional<detected_frame> frame = next_in_place(samples);
    if (frame)
        frame->samples.assign(samples, samples + d_format.frame_samples());
    return frame;
}

std::optional<detected_frame> frame_detector::next_in_place(const gr_complex*& samples)
{
    if (!d_found)
        d_found = d_search->next(d_history, d_stream_end);
    if (!d_found || d_found->start + d_format.frame_samples() > d_history.end())
        return std::nullopt;
    samples = d_history.at(d_found->start);
    detected_frame frame;
    frame.sample = std::max<int64_t>(d_found->start + d_found->lead, d_stream_start);
    frame.lead = static_cast<int>(static_cast<int64_t>(frame.sample) - d_found->start);
    frame.evidence = d_found->evidence;
    frame.users = std::move(d_found->users);
    d_found.reset();
    return frame;
}

int64_t frame_detector::oldest_needed() const
{
    return std::min({ d_search->oldest_needed(),
                      d_found ? d_found->start : INT64_MAX,
                      d_history.end() - spur_canceller::run_samples });
}

} // namespace gr::ofdmidma
