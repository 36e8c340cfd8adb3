// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/crowd_receiver.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! Bounds the memory and the work under any load.
constexpr ptrdiff_t most_receivers = 32;

// Outlooks at which a member is tried: at once; and when all frames over it have come,
// for the sake of soft cancellation.
constexpr float outlook_to_decode = 0.9F;
constexpr float outlook_to_help = 0.5F;
//! Above this, a member that fails has been misjudged.
constexpr float outlook_to_be_sure = 1.25F;
// How much better an outlook must have become for another try, and for a fresh start.
constexpr float gain_for_a_try = 1.025F;
constexpr float gain_for_an_early_try = 1.1F;
constexpr float gain_for_a_start = 1.3F;
//! A frame is cancelled again when this share of the power is left that its fit had to
//! bear.
constexpr float power_for_a_fit = 0.15F;
//! In nats.
constexpr float evidence_without_squares = 30;

} // namespace

crowd_receiver::crowd_receiver(const frame_format& format,
                               const receiver_options& options)
    : d_format(format),
      d_most_iterations(options.max_iterations),
      d_stream(options.antennas, format.symbol_samples()),
      d_lines(format, options.max_cfo),
      d_decoder(format, options)
{
}

int64_t crowd_receiver::window_samples() const
{
    return int64_t{ d_format.data_symbols() } * d_format.symbol_samples();
}

void crowd_receiver::restart(int64_t first)
{
    for (crowd_member& member : d_members)
        d_decoder.release(member);
    d_members.clear();
    d_failed_in_groups.clear();
    d_windows.clear();
    // Windows and frames may reach back beyond the first sample.
    const int margin = 2 * d_decoder.reach() + d_decoder.placer().reach();
    d_stream.restart(first - margin);
    d_stream.append_zeros(margin);
    d_first = first;
    d_is_awake = false;
    d_next_window = d_crowded_until = d_useful_until = first - d_format.frame_samples();
}

void crowd_receiver::note(const user_result& result, int64_t start)
{
    if (!result.content) {
        d_failed_in_groups.emplace_back(result, start);
    } else if (start >= d_first) {
        crowd_member& member = d_members.emplace_back();
        member.place = { result.user, result.cfo, start, 0, INFINITY };
        member.content = result.content;
        member.bytes = result.bytes;
        member.is_from_group = member.is_reported = true;
        member.variance = 0;
        member.is_open = false;
    }
}

int64_t crowd_receiver::window_hop() const
{
    return int64_t{ d_format.data_symbols() / 2 } * d_format.symbol_samples();
}

int64_t crowd_receiver::cell_before(int64_t index) const
{
    return index - (index - d_stream.first()) % d_format.symbol_samples();
}

bool crowd_receiver::has_lines_before(int64_t end)
{
    const int64_t first = cell_before(end) - window_samples();
    cancel_decoded(first, end);
    return !d_lines.find(d_stream, first).empty();
}

void crowd_receiver::probe(int64_t end)
{
    if (d_is_awake)
        return;
    if (!has_lines_before(end)) {
        forget_old();
        return;
    }
    d_is_awake = true;
    d_next_window = cell_before(
        std::max({ end - 2 * window_samples(), d_first - window_hop(), d_next_window }));
    d_given_up_before = d_next_window - d_format.frame_samples();
    d_awake_until = end;
}

void crowd_receiver::work(bool at_end)
{
    if (at_end)
        d_stream.append_zeros(d_format.frame_samples() + d_decoder.placer().reach());
    for (;
         d_next_window + window_samples() + d_decoder.placer().reach() <= d_stream.end();
         d_next_window += window_hop())
        d_windows.push_back({ d_next_window });
    iterate(at_end);
    if (at_end || (d_next_window >= d_awake_until && !is_crowded() &&
                   !has_lines_before(d_stream.end()))) {
        iterate(true);
        d_is_awake = false;
        d_windows.clear();
    }

    d_given_up_before =
        std::max(d_given_up_before,
                 d_stream.end() - int64_t{ patience } * d_format.frame_samples());
    while (!d_windows.empty() && d_windows.front().first < d_given_up_before)
        d_windows.pop_front();
    for (crowd_member& member : d_members)
        member.is_open =
            member.is_open && d_is_awake && member.place.start >= d_given_up_before;
}

void crowd_receiver::iterate(bool has_all_frames)
{
    search();
    do {
        while (crowd_member* const member = likeliest(has_all_frames))
            update(*member);
    } while (search() || cancel_again(has_all_frames));
}

//! Those that came decoded are cancelled only when they are in the way.
void crowd_receiver::cancel_decoded(int64_t first, int64_t end)
{
    for (crowd_member& member : d_members) {
        if (member.decoded() && member.waveform.empty() && member.place.start < end &&
            member.place.start + d_format.frame_samples() > first) {
            d_decoder.cancel(d_stream, member);
            note_change(member);
        }
    }
}

//! The mutual information on its data, roughly, over what the code needs.
float crowd_receiver::outlook_of(crowd_member& member)
{
    if (member.outlook)
        return *member.outlook;
    const double least_ebn0_db = 1.0 + 1.2 * (d_format.bits_per_symbol() - 1);
    const auto needed = static_cast<float>(0.42 / d_format.repetition());
    const auto steepness = static_cast<float>(
        -std::log1p(-needed) / from_db(least_ebn0_db - d_format.ebn0_over_esn0_db()));
    const float* const powers =
        d_stream.powers(member.place.start) + d_format.preamble_symbols();
    const float own =
        member.place.power * (member.waveform.empty() ? 1 : member.variance);
    float sum = 0;
    for (int m = 0; m < d_format.data_symbols(); m++) {
        const float x =
            steepness * 1.15F * member.place.power /
            (std::max(powers[m] - own, 0.2F * powers[m]) + 1e-6F * own + 1e-36F);
        sum += powers[m] > 0 ? 1 - 1 / (1 + x + x * x / 2) : 0;
    }
    return member.outlook.emplace(sum / static_cast<float>(d_format.data_symbols()) /
                                  needed);
}

void crowd_receiver::note_change(const crowd_member& changed)
{
    for (crowd_member& member : d_members)
        if (overlap(member, changed))
            member.outlook.reset();
}

bool crowd_receiver::overlap(const crowd_member& a, const crowd_member& b) const
{
    return std::abs(a.place.start - b.place.start) <
           d_format.frame_samples() - d_format.symbol_samples();
}

bool crowd_receiver::share_a_preamble(const crowd_member& a, const crowd_member& b) const
{
    return std::abs(a.place.start - b.place.start) <
           int64_t{ d_format.preamble_symbols() + 1 } * d_format.symbol_samples();
}

//! Whether all frames that overlap it, and most that overlap those, have been looked for.
bool crowd_receiver::is_surrounded(const crowd_member& member) const
{
    return d_next_window > member.place.start + 2L * d_format.frame_samples();
}

crowd_member* crowd_receiver::likeliest(bool has_all_frames)
{
    const bool has_room =
        std::count_if(d_members.begin(), d_members.end(), [](const crowd_member& member) {
            return member.receiver != nullptr;
        }) < most_receivers;
    crowd_member* best = nullptr;
    for (crowd_member& member : d_members) {
        if (!member.is_open || member.iterations >= d_most_iterations)
            continue;
        const float outlook = outlook_of(member);
        const bool may_help =
            (has_all_frames || is_surrounded(member)) && (has_room || member.receiver);
        // An untried frame may be stronger than its pilots make it seem.
        const float least = !may_help               ? outlook_to_decode
                            : member.iterations > 0 ? outlook_to_help
                                                    : outlook_to_help / 2;
        const float gain = may_help ? gain_for_a_try : gain_for_an_early_try;
        const bool is_due = outlook > std::max(least, gain * member.outlook_tried);
        if (is_due && (best == nullptr || outlook > outlook_of(*best)))
            best = &member;
    }
    return best;
}

void crowd_receiver::update(crowd_member& member)
{
    const float outlook = outlook_of(member);
    // Estimates that got nowhere are no help, and nor is a doubtful start.
    if (member.variance > 0.7F &&
        (member.iterations > 0 ||
         (member.is_doubtful() && outlook > gain_for_a_start * member.outlook_placed)))
        place_again(member);
    if (!member.receiver)
        member.needs_squares =
            member.place.evidence < evidence_without_squares || member.iterations > 0;
    do
        d_decoder.update(d_stream, member, d_most_iterations);
    while (member.variance > 0.6F && outlook > outlook_to_be_sure &&
           member.iterations < d_most_iterations &&
           d_decoder.guess_again(d_stream, member));
    note_change(member);
    member.is_from_group = false;
    member.is_open = !member.decoded();
    if (member.decoded())
        d_useful_until = d_stream.end() + 3L * d_format.frame_samples();
    member.outlook_tried = std::max(outlook_of(member), outlook_to_help);
}

bool crowd_receiver::place_again(crowd_member& member)
{
    d_decoder.reset(d_stream, member);
    note_change(member);
    member.outlook_placed = outlook_of(member);
    const int size = d_format.symbol_samples();
    const int64_t data =
        member.place.start + int64_t{ d_format.preamble_symbols() } * size;
    const int64_t reach = d_decoder.placer().reach();
    const int64_t window = std::clamp(
        data, d_stream.first() + reach + size, d_stream.end() - window_samples() - reach);
    std::optional<placement> again = d_decoder.placer().place(
        d_stream, cell_before(window), { member.place.user, member.place.cfo, 0 });
    if (!again || again->start < d_given_up_before)
        return false;
    member.place = std::move(*again);
    note_change(member);
    return true;
}

//! A fit that had to bear much interference leaves an error, which matters once that is
//! gone.
bool crowd_receiver::cancel_again(bool has_all_frames)
{
    bool any = false;
    for (crowd_member& member : d_members) {
        const auto is_in_need = [&](const crowd_member& other) {
            return other.is_open && (has_all_frames || is_surrounded(other)) &&
                   overlap(member, other);
        };
        if (!member.waveform.empty() && member.decoded() &&
            member.place.start - canceller::lead >= d_stream.first() &&
            d_stream.mean_power(member.place.start, d_format.frame_symbols()) <
                power_for_a_fit * member.power_left &&
            std::any_of(d_members.begin(), d_members.end(), is_in_need)) {
            d_decoder.cancel(d_stream, member);
            note_change(member);
            any = true;
        }
    }
    return any;
}

void crowd_receiver::forget_old()
{
    const int64_t frame = d_format.frame_samples();
    const int64_t oldest = d_stream.end() - (patience + 3) * frame;
    d_members.remove_if([&](const crowd_member& member) {
        return member.is_reported && member.place.start < oldest;
    });
    d_failed_in_groups.erase(
        std::remove_if(d_failed_in_groups.begin(),
                       d_failed_in_groups.end(),
                       [&](const auto& failed) { return failed.second < oldest; }),
        d_failed_in_groups.end());
    d_stream.forget_before(oldest - 3L * d_decoder.reach() - d_decoder.placer().reach());
}

} // namespace gr::ofdmidma
