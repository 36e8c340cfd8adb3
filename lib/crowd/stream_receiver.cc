// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/stream_receiver.h"
#include "dsp/level.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! The gaps between frames are weighed in parts, of which a frame's length has so many.
constexpr int parts_of_a_frame = 4;
//! The noise in a decoded frame is known no better than this.
constexpr float least_tolerance_in_frames = 0.12F;
//! A probe may have to go so many frames back.
constexpr int frames_kept = 4;
constexpr int frames_of_rest = 8;

} // namespace

bool stream_receiver::level_gate::opens(float level, float tolerance)
{
    if (level <= d_usual * (1 + tolerance)) {
        d_usual += (level - d_usual) * (level < d_usual ? 0.03F : 0.01F);
        return false;
    }
    // If a frame is the cause, it will be found, and this is forgotten.
    d_usual = level;
    return true;
}

stream_receiver::stream_receiver(const frame_format& format,
                                 const receiver_options& options)
    : d_format(format),
      d_options(options),
      d_tolerance(0.4F * static_cast<float>(from_db(1 - format.ebn0_over_esn0_db())) /
                  static_cast<float>(options.antennas))
{
}

void stream_receiver::keep(const stream_piece& piece,
                           const std::vector<user_result>& results)
{
    d_end = d_recent.empty() ? piece.end() : std::max(d_end, piece.end());
    while (!d_recent.empty() &&
           d_recent.front().piece.end() <
               piece.first - int64_t{ frames_kept } * d_format.frame_samples()) {
        d_crowd_has_stream = d_crowd_has_stream && d_recent.front().is_in_crowd;
        d_recent.pop_front();
    }
    kept_piece& kept = d_recent.emplace_back(kept_piece{ piece, {} });
    for (const user_result& result : results)
        kept.results.push_back({ result.sample,
                                 result.user,
                                 result.content,
                                 result.bytes,
                                 result.cfo,
                                 result.snr_db,
                                 result.delay,
                                 result.iterations });
}

float stream_receiver::power_of(const stream_piece& piece, int first, int count) const
{
    float sum = 0;
    for (ptrdiff_t a = 0; a < d_options.antennas; a++)
        sum += power_without_dc(piece.samples + a * piece.count + first, count);
    return sum;
}

void stream_receiver::push_gap(const stream_piece& gap)
{
    if (!d_recent.empty() && gap.first != d_end)
        finish();
    keep(gap, {});
    const int part = d_format.frame_samples() / parts_of_a_frame;
    for (int first = 0, count = 0; first < gap.count; first += count) {
        count = gap.count - first < part * 3 / 2 ? gap.count - first : part;
        // So short a gap holds too little of any frame.
        if (2 * count < part || (d_crowd && d_crowd->is_awake()))
            break;
        // At first the window may hold little of the frame, so the next ones are probed
        // too.
        if (d_between_frames.opens(power_of(gap, first, count), d_tolerance))
            d_probes_due = parts_of_a_frame;
        if (d_probes_due > 0 && d_probes_due-- % 2 == 1)
            probe(gap.first + first + count);
    }
    settle(false);
}

void stream_receiver::push_frame(uint64_t sample,
                                 const stream_piece& copy,
                                 const decode_frame& decode)
{
    if (!d_recent.empty() &&
        (copy.first > d_end || copy.end() < d_end - d_format.frame_samples()))
        finish();
    const bool is_skipped = is_crowded();
    heard_frame frame{ sample, copy, is_skipped ? std::vector<user_result>() : decode() };
    watch_for_motion(frame);
    keep(copy, frame.results);

    bool is_explained = !is_skipped && std::exchange(d_probes_due, 0) == 0;
    double snr = 0;
    for (const user_result& result : frame.results) {
        is_explained = is_explained && result.content;
        const auto carriers =
            static_cast<double>(d_format.data_carriers(result.user).size() + 2);
        snr +=
            from_db(result.snr_db) * carriers / d_format.fft_size() / d_options.antennas;
    }
    const auto noise = static_cast<float>(power_of(copy, 0, copy.count) / (1 + snr));
    if (d_in_frames.opens(noise, std::max(d_tolerance, least_tolerance_in_frames)) ||
        !is_explained)
        probe(copy.end());
    d_waiting.push_back(std::move(frame));
    settle(false);
}

//! Moving users cannot be cancelled in the stream, and what is left of them would keep
//! the search busy for nothing. One such packet alone may be a still one under
//! interference.
void stream_receiver::watch_for_motion(const heard_frame& frame)
{
    const std::vector<user_result>& all = frame.results;
    if (is_crowded() ||
        !std::all_of(
            all.begin(),
            all.end(),
            [](const user_result& result) { return result.content.has_value(); }) ||
        std::none_of(all.begin(), all.end(), std::mem_fn(&user_result::fades)))
        return;
    const int64_t until =
        frame.copy.end() + int64_t{ frames_of_rest } * d_format.frame_samples();
    if (frame.copy.first < std::exchange(d_motion_fresh_until, until)) {
        if (d_crowd && d_crowd->is_awake())
            finish();
        d_resting_until = until;
    }
}

void stream_receiver::finish()
{
    if (d_probes_due > 0)
        probe(d_end);
    settle(true);
    d_recent.clear();
    d_crowd_has_stream = false;
    d_between_frames.forget();
    d_in_frames.forget();
    d_probes_due = 0;
}

//! Gives the crowd_receiver the pieces that came while it slept.
void stream_receiver::catch_up()
{
    if (!d_crowd)
        d_crowd.emplace(d_format, d_options);
    if (!std::exchange(d_crowd_has_stream, true)) {
        d_crowd->restart(d_recent.front().piece.first);
        for (kept_piece& kept : d_recent)
            kept.is_in_crowd = false;
    }
    for (kept_piece& kept : d_recent) {
        if (std::exchange(kept.is_in_crowd, true))
            continue;
        d_crowd->append(kept.piece);
        for (const user_result& result : kept.results)
            d_crowd->note(result, kept.piece.first);
    }
}

void stream_receiver::probe(int64_t end)
{
    if (end < d_resting_until)
        return;
    catch_up();
    d_crowd->probe(end);
}

//! A user that came too late for the group may have set its start, which the rest then
//! get anew.
void stream_receiver::drop_replaced(heard_frame& frame) const
{
    std::vector<user_result>& results = frame.results;
    for (user_result& result : results)
        result.cfo = d_crowd->cfo_of(result);
    const auto replaced =
        std::remove_if(results.begin(), results.end(), [&](const user_result& result) {
            return !result.content && d_crowd->replaces(result);
        });
    if (replaced == results.end())
        return;
    results.erase(replaced, results.end());
    double earliest = results.empty() ? 0 : INFINITY;
    for (const user_result& result : results)
        earliest = std::min(earliest, std::max(std::round(result.delay), 0.0));
    frame.sample += static_cast<uint64_t>(earliest);
    for (user_result& result : results) {
        result.sample = frame.sample;
        result.delay -= earliest;
    }
}

void stream_receiver::settle(bool at_end)
{
    int64_t settled = INT64_MAX;
    if (d_crowd && d_crowd->is_awake()) {
        catch_up();
        d_crowd->limit_iterations(std::min(d_most_iterations, d_options.max_iterations));
        d_crowd->work(at_end);
        d_between_frames.forget();
        d_in_frames.forget();
        settled = d_crowd->settled();
        for (heard_frame& frame : d_waiting) {
            if (frame.copy.first < settled)
                drop_replaced(frame);
        }
        d_crowd->report(settled, [&](crowd_member& member, user_result result) {
            const stream_piece copy = d_gives_copies ? d_crowd->copy_of(member)
                                                     : stream_piece{ member.place.start };
            d_waiting.push_back({ result.sample, copy, { std::move(result) } });
        });
    }
    std::stable_sort(d_waiting.begin(),
                     d_waiting.end(),
                     [](const auto& a, const auto& b) { return a.sample < b.sample; });
    // A copy begins less than an OFDM symbol before its frame's first path.
    const auto open =
        std::find_if(d_waiting.begin(), d_waiting.end(), [&](const heard_frame& frame) {
            return static_cast<int64_t>(frame.sample) + d_format.symbol_samples() >=
                   settled;
        });
    std::copy_if(std::make_move_iterator(d_waiting.begin()),
                 std::make_move_iterator(open),
                 std::back_inserter(d_settled),
                 [](const heard_frame& frame) { return !frame.results.empty(); });
    d_waiting.erase(d_waiting.begin(), open);
}

} // namespace gr::ofdmidma
