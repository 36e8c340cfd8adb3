// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_detector.h"
#include "dsp/level.h"
#include "dsp/require.h"
#include "frame/training.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! Noise reaches this score about once in 70,000 samples; the locator rejects it.
constexpr float idle_score = 14;
//! Data reaches that more often. Inside a frame, look only for one that cuts it short.
constexpr float busy_score = 24;
constexpr float strong_score = 50;
//! Preamble evidence, in nats, that noise never gives; and that data never gives,
//! although a channel that favours a few carriers makes it more like a preamble.
constexpr float certain_in_noise = 30;
constexpr float certain_in_data = 60;
//! Inside a frame with this much evidence, a preamble as strong shows by its two equal
//! blocks alone. That is far cheaper to look for.
constexpr float strong_evidence = 150;
constexpr float repetition_of_a_slot = 0.33F;

const frame_format& checked(const frame_format& format, const receiver_options& options)
{
    require(!format.shares_preamble(),
            "frames of profile {} cannot be found in a stream: it is for simulations "
            "with the start given",
            format.name());
    require_within("max_cfo", options.max_cfo, 0.1, 1.6);
    return format;
}

} // namespace

frame_detector::frame_detector(const frame_format& format,
                               const receiver_options& options)
    : d_format(checked(format, options)),
      d_scanner(format, options.max_cfo),
      d_locator(format, options.max_cfo),
      d_history(d_locator.samples_before()),
      d_peak_reach(
          std::min(format.preamble_blocks() + slot_blocks, format.data_blocks() - 1) *
          format.block_samples())
{
}

void frame_detector::push(const gr_complex* samples, int count)
{
    gr_complex* const kept = d_history.extend(count, oldest_needed());
    copy_finite(samples, count, kept);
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
    const int padding = d_format.frame_samples() + 2 * d_scanner.input_samples() +
                        d_peak_reach + d_locator.samples_before();
    std::fill_n(d_history.extend(padding, oldest_needed()), padding, dc);
}

void frame_detector::restart(int64_t first)
{
    d_history.restart(first);
    d_spurs.restart();
    d_stream_start = d_position = d_busy_until = d_strong_until = first;
    d_stream_end = INT64_MAX;
    d_peak.reset();
    d_doubtful.reset();
    d_accepted.clear();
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
    while (d_accepted.empty())
        if (!advance())
            return std::nullopt;

    candidate& found = d_accepted.front();
    if (found.start + d_format.frame_samples() > d_history.end())
        return std::nullopt;
    samples = d_history.at(found.start);
    detected_frame frame;
    frame.sample = std::max<int64_t>(found.start + found.location.lead, d_stream_start);
    frame.lead = static_cast<int>(static_cast<int64_t>(frame.sample) - found.start);
    frame.evidence = found.location.evidence;
    frame.users = std::move(found.location.users);
    d_accepted.pop_front();
    return frame;
}

//! Takes one step, or returns false if that needs more samples.
bool frame_detector::advance()
{
    // No frame that starts before this can still turn up.
    const int64_t settled = d_peak ? d_peak->position : d_position;
    const bool scanned_all = !d_peak && d_position >= d_stream_end;
    if (d_doubtful && (settled >= end_of(*d_doubtful) || scanned_all)) {
        accept(std::move(*d_doubtful));
        d_doubtful.reset();
        return true;
    }
    if (!d_peak || d_position <= d_peak->position + d_peak_reach)
        return !scanned_all && scan();

    const int64_t position = d_peak->position;
    if (position + d_locator.samples_after() > d_history.end())
        return false;
    const bool strong = d_peak->score >= strong_score;
    d_peak.reset();
    d_position = position + d_format.block_samples();
    if (auto location = d_locator.locate(d_history.at(position), strong)) {
        const int64_t start = position + location->start;
        const int preamble = d_format.preamble_blocks() * d_format.block_samples();
        d_position = std::max(d_position, start + preamble + d_format.prefix_samples());
        weigh({ start, std::move(*location) });
    }
    return true;
}

bool frame_detector::scan()
{
    if (d_position + d_scanner.input_samples() > d_history.end())
        return false;
    const int stretch = d_scanner.scored_samples();
    if (!d_peak && d_position + stretch <= d_strong_until &&
        repetition(d_history.at(d_position),
                   stretch + d_format.block_samples(),
                   d_format.block_samples()) < repetition_of_a_slot) {
        d_position += stretch;
        return true;
    }
    const int64_t first = d_position;
    const std::vector<float>& scores = d_scanner.scan(d_history.at(first));
    for (int cell = 0; cell < static_cast<int>(scores.size()); cell++) {
        if (d_peak && d_position > d_peak->position + d_peak_reach)
            break;
        const float least = d_position < d_busy_until ? busy_score : idle_score;
        if (scores[cell] > (d_peak ? d_peak->score : least) && d_position < d_stream_end)
            d_peak = { first + d_scanner.peak_in(cell), scores[cell] };
        d_position += preamble_scanner::cell_samples;
    }
    return true;
}

void frame_detector::weigh(candidate found)
{
    if (d_doubtful && found.start >= end_of(*d_doubtful)) {
        accept(std::move(*d_doubtful));
        d_doubtful.reset();
    }
    const float evidence = found.location.evidence;
    const bool busy = found.start < d_busy_until;
    if (evidence >= (busy ? certain_in_data : certain_in_noise)) {
        d_doubtful.reset();
        accept(std::move(found));
    } else if (!busy && (!d_doubtful || evidence > d_doubtful->location.evidence)) {
        d_doubtful = std::move(found);
    }
}

void frame_detector::accept(candidate found)
{
    d_busy_until = end_of(found);
    d_strong_until = found.location.evidence >= strong_evidence ? d_busy_until : 0;
    d_accepted.push_back(std::move(found));
}

//! A block early, because frames that follow each other directly overlap by their delays.
int64_t frame_detector::end_of(const candidate& found) const
{
    return found.start + d_format.frame_samples() - d_format.block_samples();
}

int64_t frame_detector::oldest_needed() const
{
    int64_t oldest =
        (d_peak ? d_peak->position : d_position) - d_locator.samples_before();
    if (d_doubtful)
        oldest = std::min(oldest, d_doubtful->start);
    if (!d_accepted.empty())
        oldest = std::min(oldest, d_accepted.front().start);
    return std::min(oldest, d_history.end() - spur_canceller::run_samples);
}

} // namespace gr::ofdmidma
