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
//! About what noise adds at each further antenna.
constexpr float score_of_noise = 3;
//! Preamble evidence, in nats, that noise never gives; and that data never gives,
//! although a channel that favours a few carriers makes it more like a preamble.
constexpr float certain_in_noise = 30;
constexpr float certain_in_data = 60;
//! Inside a frame with this much evidence, a preamble as strong shows by its two equal
//! OFDM symbols alone. That is far cheaper to look for.
constexpr float strong_evidence = 150;
constexpr float repetition_of_a_slot = 0.33F;

} // namespace

slot_search::slot_search(const frame_format& format, const receiver_options& options)
    : d_format(format),
      d_locator(format, options),
      d_peak_reach(
          std::min(format.preamble_symbols() + slot_symbols, format.data_symbols() - 1) *
          format.symbol_samples())
{
    for (int a = 0; a < options.antennas; a++)
        d_scanners.emplace_back(format, options.max_cfo);
}

void slot_search::restart(int64_t first)
{
    d_position = d_busy_until = d_strong_until = first;
    d_peak.reset();
    d_tentative.reset();
    d_accepted.clear();
}

std::optional<frame_search::find> slot_search::next(const histories& antennas,
                                                    int64_t stream_end)
{
    while (d_accepted.empty())
        if (!advance(antennas, stream_end))
            return std::nullopt;
    find found = std::move(d_accepted.front());
    d_accepted.pop_front();
    return found;
}

//! Takes one step, or returns false if that needs more samples.
bool slot_search::advance(const histories& antennas, int64_t stream_end)
{
    // No frame that starts before this can still turn up.
    const int64_t settled = d_peak ? d_peak->position : d_position;
    const bool scanned_all = !d_peak && d_position >= stream_end;
    if (d_tentative && (settled >= end_of(*d_tentative) || scanned_all)) {
        accept(std::move(*d_tentative));
        d_tentative.reset();
        return true;
    }
    if (!d_peak || d_position <= d_peak->position + d_peak_reach)
        return !scanned_all && scan(antennas, stream_end);

    const int64_t position = d_peak->position;
    if (position + d_locator.samples_after() > antennas[0].end())
        return false;
    const bool strong = d_peak->score >= strong_score;
    d_peak.reset();
    d_position = position + d_format.symbol_samples();
    std::vector<const gr_complex*> peaks;
    for (const sample_history& history : antennas)
        peaks.push_back(history.at(position));
    if (auto location = d_locator.locate(peaks, strong)) {
        const int64_t start = position + location->start;
        const int preamble = d_format.preamble_symbols() * d_format.symbol_samples();
        d_position = std::max(d_position, start + preamble + d_format.prefix_samples());
        weigh({ start, location->lead, location->evidence, std::move(location->users) });
    }
    return true;
}

bool slot_search::scan(const histories& antennas, int64_t stream_end)
{
    if (d_position + d_scanners[0].input_samples() > antennas[0].end())
        return false;
    const int stretch = d_scanners[0].scored_samples();
    if (!d_peak && d_position + stretch <= d_strong_until &&
        is_all_data(antennas, stretch)) {
        d_position += stretch;
        return true;
    }
    const int64_t first = d_position;
    d_scores = d_scanners[0].scan(antennas[0].at(first));
    for (size_t a = 1; a < antennas.size(); a++) {
        const std::vector<float>& more = d_scanners[a].scan(antennas[a].at(first));
        for (size_t cell = 0; cell < more.size(); cell++)
            d_scores[cell] += more[cell] - score_of_noise;
    }
    for (int cell = 0; cell < static_cast<int>(d_scores.size()); cell++) {
        if (d_peak && d_position > d_peak->position + d_peak_reach)
            break;
        const float least = d_position < d_busy_until ? busy_score : idle_score;
        if (d_scores[cell] > (d_peak ? d_peak->score : least) &&
            d_position < stream_end) {
            const auto best = std::max_element(
                d_scanners.begin(), d_scanners.end(), [&](const auto& a, const auto& b) {
                    return a.score(cell) < b.score(cell);
                });
            d_peak = { first + best->peak_in(cell), d_scores[cell] };
        }
        d_position += preamble_scanner::cell_samples;
    }
    return true;
}

bool slot_search::is_all_data(const histories& antennas, int count) const
{
    const int ofdm_symbol = d_format.symbol_samples();
    return std::all_of(
        antennas.begin(), antennas.end(), [&](const sample_history& history) {
            return repetition(history.at(d_position), count + ofdm_symbol, ofdm_symbol) <
                   repetition_of_a_slot;
        });
}

void slot_search::weigh(find found)
{
    if (d_tentative && found.start >= end_of(*d_tentative)) {
        accept(std::move(*d_tentative));
        d_tentative.reset();
    }
    const float evidence = found.evidence;
    const bool busy = found.start < d_busy_until;
    if (evidence >= (busy ? certain_in_data : certain_in_noise)) {
        d_tentative.reset();
        accept(std::move(found));
    } else if (!busy && (!d_tentative || evidence > d_tentative->evidence)) {
        d_tentative = std::move(found);
    }
}

void slot_search::accept(find found)
{
    d_busy_until = end_of(found);
    d_strong_until = found.evidence >= strong_evidence ? d_busy_until : 0;
    d_accepted.push_back(std::move(found));
}

//! An OFDM symbol early, because frames that follow each other directly overlap by their
//! delays.
int64_t slot_search::end_of(const find& found) const
{
    return found.start + d_format.frame_samples() - d_format.symbol_samples();
}

int64_t slot_search::oldest_needed() const
{
    int64_t oldest =
        (d_peak ? d_peak->position : d_position) - d_locator.samples_before();
    if (d_tentative)
        oldest = std::min(oldest, d_tentative->start);
    if (!d_accepted.empty())
        oldest = std::min(oldest, d_accepted.front().start);
    return oldest;
}

} // namespace gr::ofdmidma
