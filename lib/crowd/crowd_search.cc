// SPDX-License-Identifier: GPL-3.0-or-later
// How the crowd_receiver finds frames, and which of them it takes in as members.
#include "crowd/crowd_receiver.h"

namespace gr::ofdmidma {
namespace {

//! Bounds the memory and the work under any load.
constexpr ptrdiff_t most_undecoded = 96;
//! A window is searched again when this share of its power is left.
constexpr float power_for_a_search = 0.85F;

} // namespace

//! Returns whether it found a new frame.
bool crowd_receiver::search()
{
    bool found = false;
    for (window& place : d_windows)
        found = search(place) || found;
    return found;
}

bool crowd_receiver::search(window& place)
{
    const int64_t reach = d_decoder.placer().reach();
    cancel_decoded(place.first - reach, place.first + window_samples() + reach);
    const float power = d_stream.mean_power(place.first, d_format.data_symbols());
    if (!(power < power_for_a_search * place.power_searched))
        return false;
    place.power_searched = power;

    const std::vector<device_line> lines = d_lines.find(d_stream, place.first);
    if (!lines.empty())
        d_awake_until = std::max(d_awake_until, place.first + window_samples());
    bool found = false;
    for (const device_line& line : lines) {
        const auto is_its_line = [&](const crowd_member& member) {
            return !member.decoded() && !member.is_doubtful() &&
                   member.place.user == line.user &&
                   d_lines.distance(member.place.cfo, line.cfo) < 1.5 &&
                   std::abs(member.place.start - place.first) < window_samples() * 4 / 5;
        };
        if (std::any_of(d_members.begin(), d_members.end(), is_its_line))
            continue;
        const auto shares_pilots = [&](const device_line& other) {
            return &other != &line && other.user == line.user;
        };
        if (std::optional<placement> frame =
                d_decoder.placer().place(d_stream, place.first, line))
            found = admit(std::move(*frame),
                          std::any_of(lines.begin(), lines.end(), shares_pilots)) ||
                    found;
    }
    return found;
}

bool crowd_receiver::admit(placement place, bool has_twin)
{
    const auto is_here = [&](int user, double cfo, int64_t start, int within) {
        return user == place.user && std::abs(cfo - place.cfo) < 0.01 &&
               std::abs(start - place.start) < within;
    };
    if (place.start < d_given_up_before ||
        std::count_if(d_members.begin(),
                      d_members.end(),
                      std::mem_fn(&crowd_member::is_open)) >= most_undecoded ||
        std::any_of(d_members.begin(), d_members.end(), [&](const crowd_member& member) {
            return is_here(member.place.user,
                           member.place.cfo,
                           member.place.start,
                           d_format.symbol_samples() / 2);
        }))
        return false;

    // Of two doubtful places for one line, the one that explains more of it stays.
    for (auto other = d_members.begin(); other != d_members.end(); ++other) {
        if (!other->is_doubtful() || other->place.user != place.user ||
            d_lines.distance(other->place.cfo, place.cfo) > 1.5 ||
            std::abs(other->place.start - place.start) > window_samples() * 4 / 5)
            continue;
        if (place.evidence < other->place.evidence + 2 &&
            place.power < 1.2F * other->place.power)
            return false;
        d_decoder.reset(d_stream, *other);
        note_change(*other);
        d_members.erase(other);
        break;
    }

    const bool was_tried = std::any_of(
        d_failed_in_groups.begin(), d_failed_in_groups.end(), [&](const auto& failed) {
            return is_here(failed.first.user,
                           failed.first.cfo,
                           failed.second,
                           d_format.prefix_samples() / 2);
        });
    crowd_member& member = d_members.emplace_back(crowd_member{ std::move(place) });
    member.has_twin = has_twin;
    member.is_from_group = was_tried;
    member.outlook_placed = outlook_of(member);
    if (was_tried)
        member.outlook_tried = 1.1F * member.outlook_placed;

    for (crowd_member& other : d_members) {
        if (overlap(member, other) &&
            std::abs(other.place.start - member.place.start) >
                d_format.prefix_samples() &&
            std::min(other.place.evidence, member.place.evidence) > evidence_to_report) {
            if (!share_a_preamble(member, other))
                d_crowded_until = d_stream.end() + 2L * d_format.frame_samples();
            // As a group, they were tried without regard to each other.
            for (crowd_member* const each : { &member, &other })
                each->outlook_tried = each->iterations > 0 ? each->outlook_tried : 0;
        }
    }
    return true;
}

} // namespace gr::ofdmidma
