// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/slot_search.h"
#include "dsp/level.h"
#include "frame/training.h"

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

} // namespace

slot_search::slot_search(const frame_format& format, double max_cfo)
    : d_format(format),
      d_scanner(format, max_cfo),
      d_locator(format, max_cfo),
      d_peak_reach(
          std::min(format.preamble_blocks() + slot_blocks, format.data_blocks() - 1) *
          format.block_samples())
{
}

void slot_search::restart(int64_t first)
{
    d_position = d_busy_until = d_strong_until = first;
    d_peak.reset();
    d_doubtful.reset();
    d_accepted.clear();
}

std::optional<frame_search::find> slot_search::next(const sample_history& history,
                                                    int64_t stream_end)
{
    while (d_accepted.empty())
        if (!advance(history, stream_end))
            return std::nullopt;
    find found = std::move(d_accepted.front());
    d_accepted.pop_front();
    return found;
}

//! Takes one step, or returns false if that needs more samples.
bool slot_search::advance(const sample_history& history, int64_t stream_end)
{
    // No frame that starts before this can still turn up.
    const int64_t settled = d_peak ? d_peak->position : d_position;
    const bool scanned_all = !d_peak && d_position >= stream_end;
    if (d_doubtful && (settled >= end_of(*d_doubtful) || scanned_all)) {
        accept(std::move(*d_doubtful));
        d_doubtful.reset();
        return true;
    }
    if (!d_peak || d_position <= d_peak->position + d_peak_reach)
        return !scanned_all && scan(history, stream_end);

    const int64_t position = d_peak->position;
    if (position + d_locator.samples_after() > history.end())
        return false;
    const bool strong = d_peak->score >= strong_score;
    d_peak.reset();
    d_position = position + d_format.block_samples();
    if (auto location = d_locator.locate(history.at(position), strong)) {
        const int64_t start = position + location->start;
        const int preamble = d_format.preamble_blocks() * d_format.block_samples();
        d_position = std::max(d_position, start + preamble + d_format.prefix_samples());
        weigh({ start, location->lead, location->evidence, std::move(location->users) });
    }
    return true;
}

bool slot_search::scan(const sample_history& history, int64_t stream_end)
{
    if (d_position + d_scanner.input_samples() > history.end())
        return false;
    const int stretch = d_scanner.scored_samples();
    if (!d_peak && d_position + stretch <= d_strong_until &&
        repetition(history.at(d_position),
                   stretch + d_format.block_samples(),
                   d_format.block_samples()) < repetition_of_a_slot) {
        d_position += stretch;
        return true;
    }
    const int64_t first = d_position;
    const std::vector<float>& scores = d_scanner.scan(history.at(first));
    for (int cell = 0; cell < static_cast<int>(scores.size()); cell++) {
        if (d_peak && d_position > d_peak->position + d_peak_reach)
            break;
        const float least = d_position < d_busy_until ? busy_score : idle_score;
        if (scores[cell] > (d_peak ? d_peak->score : least) && d_position < stream_end)
            d_peak = { first + d_scanner.peak_in(cell), scores[cell] };
        d_position += preamble_scanner::cell_samples;
    }
    return true;
}

void slot_search::weigh(find found)
{
    if (d_doubtful && found.start >= end_of(*d_doubtful)) {
        accept(std::move(*d_doubtful));
        d_doubtful.reset();
    }
    const float evidence = found.evidence;
    const bool busy = found.start < d_busy_until;
    if (evidence >= (busy ? certain_in_data : certain_in_noise)) {
        d_doubtful.reset();
        accept(std::move(found));
    } else if (!busy && (!d_doubtful || evidence > d_doubtful->evidence)) {
        d_doubtful = std::move(found);
    }
}

void slot_search::accept(find found)
{
    d_busy_until = end_of(found);
    d_strong_until = found.evidence >= strong_evidence ? d_busy_until : 0;
    d_accepted.push_back(std::move(found));
}

//! A block early, because frames that follow each other directly overlap by their delays.
int64_t slot_search::end_of(const find& found) const
{
    return found.start + d_format.frame_samples() - d_format.block_samples();
}

int64_t slot_search::oldest_needed() const
{
    int64_t oldest =
        (d_peak ? d_peak->position : d_position) - d_locator.samples_before();
    if (d_doubtful)
        oldest = std::min(oldest, d_doubtful->start);
    if (!d_accepted.empty())
        oldest = std::min(oldest, d_accepted.front().start);
    return oldest;
}

} // namespace gr::ofdmidma
