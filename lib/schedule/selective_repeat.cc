// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/selective_repeat.h"
#include <algorithm>

namespace gr::ofdmidma {
namespace {

constexpr size_t most_segments = 255;
constexpr int most_gaps_on_air = 127;
constexpr size_t datagram_header_size = 3;
constexpr size_t file_offset_size = 8;

//! The offset in the stream that has these low bits and is nearest to another.
int64_t unwrapped(uint32_t offset, uint64_t near)
{
    return static_cast<int64_t>(near) +
           static_cast<int32_t>(offset - static_cast<uint32_t>(near));
}

} // namespace

size_t repeat_sender::backlog() const
{
    size_t lost = 0;
    for (const auto& [first, each] : d_pieces)
        lost += each.is_lost ? each.end - first : 0;
    return lost + std::min(end() + d_queue.bytes(), d_acknowledged + repeat_window) -
           d_next;
}

std::vector<stream_segment> repeat_sender::take(int room, tick when)
{
    std::vector<stream_segment> segments;
    const auto has_room = [&] {
        return room > stream_segment::overhead && segments.size() < most_segments;
    };
    const auto send = [&](uint64_t first, uint64_t most) {
        const uint64_t last =
            std::min<uint64_t>(most, first + room - stream_segment::overhead);
        const auto bytes = d_bytes.begin() + static_cast<ptrdiff_t>(first - d_first);
        segments.push_back({ static_cast<uint32_t>(first),
                             { bytes, bytes + static_cast<ptrdiff_t>(last - first) } });
        room -= static_cast<int>(last - first) + stream_segment::overhead;
        d_pieces[first] = { last, when, false };
        return last;
    };

    for (auto each = d_pieces.begin(); each != d_pieces.end() && has_room(); ++each) {
        const piece lost = each->second;
        if (!lost.is_lost)
            continue;
        d_counters["resent"]++;
        if (const uint64_t last = send(each->first, lost.end); last < lost.end)
            d_pieces[last] = lost;
    }
    while (has_room() && end() < d_next + room - stream_segment::overhead &&
           start_next_datagram()) {
    }
    if (const uint64_t most = std::min(end(), d_acknowledged + repeat_window);
        has_room() && d_next < most)
        d_next = send(d_next, most);
    return segments;
}

bool repeat_sender::start_next_datagram()
{
    const std::optional<datagram> next = d_queue.pop();
    if (!next)
        return false;
    byte_string header;
    put(header, static_cast<uint64_t>(next->type), 1);
    put(header, next->bytes.size(), 2);
    if (next->type == datagram::kind::file_part)
        put(header, next->file_offset, file_offset_size);
    d_bytes.insert(d_bytes.end(), header.begin(), header.end());
    d_bytes.insert(d_bytes.end(), next->bytes.begin(), next->bytes.end());
    d_started.push_back(
        { end(), next->bytes.size(), next->queued_at, next->type == datagram::kind::ip });
    return true;
}

bool repeat_sender::acknowledge(const acknowledgement& ack, tick as_of, double now)
{
    const auto whole = static_cast<uint64_t>(unwrapped(ack.whole_until, d_acknowledged));
    std::map<uint64_t, uint64_t> arrived{ { 0, whole } };
    uint64_t known_until = whole;
    for (const acknowledgement::gap& gap : ack.gaps) {
        const uint64_t first = known_until + gap.missing;
        known_until = arrived[first] = first + gap.received;
    }
    if (whole < d_acknowledged || whole > d_next || known_until > d_next)
        return false;

    std::map<uint64_t, piece> left;
    for (auto [first, each] : d_pieces) {
        if (std::prev(arrived.upper_bound(first))->second >= each.end)
            continue;
        each.is_lost |=
            !is_after(each.sent, as_of) && (!ack.is_cut_short || first < known_until);
        left[std::max(first, whole)] = each;
    }
    d_pieces = std::move(left);
    d_acknowledged = whole;
    complete_datagrams(now);
    return true;
}

void repeat_sender::complete_datagrams(double now)
{
    for (; !d_started.empty() && d_started.front().end <= d_acknowledged;
         d_started.pop_front()) {
        const started_datagram& done = d_started.front();
        d_bytes.erase(d_bytes.begin(),
                      d_bytes.begin() + static_cast<ptrdiff_t>(done.end - d_first));
        d_first = done.end;
        d_delay +=
            (std::max(now - done.queued_at, 0.0) - d_delay) * (d_delay > 0 ? 0.125 : 1);
        d_counters["completed"] += done.is_ip ? 0 : 1;
        d_counters["bytes"] += done.size;
    }
}

void repeat_sender::restart()
{
    for (started_datagram& each : d_started)
        each.end -= d_first;
    d_first = d_acknowledged = d_next = 0;
    d_pieces.clear();
}

int repeat_receiver::add(const std::vector<stream_segment>& segments,
                         std::vector<datagram>& whole)
{
    int malformed = 0;
    for (const stream_segment& part : segments)
        malformed += store(part) ? 0 : 1;
    return malformed + cut_datagrams(whole);
}

bool repeat_receiver::store(const stream_segment& part)
{
    const int64_t start = unwrapped(part.offset, d_whole_until);
    const int64_t past = start + static_cast<int64_t>(part.bytes.size());
    if (start < 0 || past == start ||
        past > static_cast<int64_t>(d_whole_until + repeat_window))
        return false;
    auto end = static_cast<uint64_t>(past);
    if (end <= d_whole_until)
        return true;
    uint64_t first = std::max(static_cast<uint64_t>(start), d_whole_until);
    d_bytes.resize(std::max<size_t>(d_bytes.size(), end - d_first));
    std::copy(part.bytes.end() - static_cast<ptrdiff_t>(end - first),
              part.bytes.end(),
              &d_bytes[first - d_first]);

    // It joins all runs that it touches.
    for (auto run = d_beyond.upper_bound(end);
         run != d_beyond.begin() && (--run)->second >= first;
         run = d_beyond.erase(run)) {
        first = std::min(first, run->first);
        end = std::max(end, run->second);
    }
    if (first == d_whole_until)
        d_whole_until = end;
    else
        d_beyond[first] = end;
    return true;
}

int repeat_receiver::cut_datagrams(std::vector<datagram>& whole)
{
    int malformed = 0;
    size_t used = 0;
    for (const size_t ready = d_whole_until - d_first;
         used + datagram_header_size <= ready;) {
        wire_reader in(d_bytes, used);
        datagram next{ static_cast<datagram::kind>(in.number(1)) };
        const size_t size = in.number(2);
        const size_t more = next.type == datagram::kind::file_part ? file_offset_size : 0;
        if (used + datagram_header_size + more + size > ready)
            break;
        used += datagram_header_size + more + size;
        next.file_offset = in.number<uint64_t>(more);
        next.bytes = in.bytes(size);
        if (next.type <= datagram::kind::ip)
            whole.push_back(std::move(next));
        else
            malformed++;
    }
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + static_cast<ptrdiff_t>(used));
    d_first += used;
    return malformed;
}

acknowledgement repeat_receiver::acknowledge(int most_gaps) const
{
    acknowledgement ack{ static_cast<uint32_t>(d_whole_until) };
    uint64_t known_until = d_whole_until;
    for (const auto& [first, end] : d_beyond) {
        ack.is_cut_short =
            static_cast<int>(ack.gaps.size()) >= std::min(most_gaps, most_gaps_on_air);
        if (ack.is_cut_short)
            break;
        ack.gaps.push_back({ static_cast<uint32_t>(first - known_until),
                             static_cast<uint32_t>(end - first) });
        known_until = end;
    }
    return ack;
}

} // namespace gr::ofdmidma
