// SPDX-License-Identifier: GPL-3.0-or-later
// Which of its members the crowd_receiver gives out, when, and with what figures.
#include "crowd/crowd_receiver.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

constexpr float power_of_a_ghost = 0.02F;

} // namespace

//! What cancellation leaves of a frame, above all of a moving one, looks like another.
bool crowd_receiver::may_be_ghost(const crowd_member& failed) const
{
    return std::any_of(
        d_members.begin(), d_members.end(), [&](const crowd_member& other) {
            return &other != &failed && (other.decoded() || other.was_given_out) &&
                   share_a_preamble(failed, other) &&
                   (other.place.user == failed.place.user ||
                    failed.place.power < power_of_a_ghost * other.place.power);
        });
}

int64_t crowd_receiver::settled() const
{
    if (!is_awake())
        return INT64_MAX;
    // Under a frame that is not yet cancelled, an earlier one may still turn up.
    int64_t open = d_next_window;
    for (const crowd_member& member : d_members)
        if (member.is_open)
            open = std::min(open, member.place.start);
    return std::max(open - 3L * d_format.frame_samples() / 2, d_given_up_before);
}

bool crowd_receiver::replaces(const user_result& failed) const
{
    return std::any_of(
        d_members.begin(), d_members.end(), [&](const crowd_member& member) {
            const int64_t apart =
                std::abs(member.place.start - static_cast<int64_t>(failed.sample));
            const bool is_its_frame =
                !member.is_from_group &&
                (member.decoded() || member.place.evidence > evidence_to_report) &&
                apart < d_format.frame_samples() / 2;
            // The pilots of a frame elsewhere make its number seem present in the group.
            const bool lent_its_pilots = member.decoded() &&
                                         apart < d_format.frame_samples() &&
                                         std::abs(member.place.cfo - failed.cfo) < 0.01;
            return member.place.user == failed.user && (is_its_frame || lent_its_pilots);
        });
}

double crowd_receiver::cfo_of(const user_result& good) const
{
    for (const crowd_member& member : d_members)
        if (good.fades && member.place.user == good.user && member.bytes == good.bytes &&
            std::abs(member.place.start - static_cast<int64_t>(good.sample)) <
                d_format.symbol_samples())
            return member.place.cfo;
    return good.cfo;
}

void crowd_receiver::report(int64_t end,
                            const std::function<void(crowd_member&, user_result)>& take)
{
    for (crowd_member& member : d_members) {
        if (member.is_reported || member.place.start >= end || member.is_open)
            continue;
        member.is_reported = true;
        d_decoder.release(member);
        const auto is_same_packet = [&](const crowd_member& other) {
            return &other != &member && other.is_reported && other.decoded() &&
                   other.place.user == member.place.user && other.bytes == member.bytes &&
                   std::abs(other.place.start - member.place.start) <
                       d_format.prefix_samples() * 4L;
        };
        member.was_given_out =
            member.decoded()
                ? std::none_of(d_members.begin(), d_members.end(), is_same_packet)
                : !member.is_from_group && member.place.evidence > evidence_to_report &&
                      !may_be_ghost(member);
        if (member.was_given_out)
            take(member, result_of(member));
    }
    forget_old();
}

user_result crowd_receiver::result_of(crowd_member& member) const
{
    const double first_path =
        static_cast<double>(member.place.start) +
        (member.iterations > 0 ? member.delay : d_format.prefix_samples() / 2.0);
    const double sample = std::max(std::round(first_path), 0.0);
    const auto carriers =
        static_cast<double>(d_format.data_carriers(member.place.user).size() + 2);
    const float own =
        member.place.power * (member.waveform.empty() ? 1 : member.variance);
    const float all = d_stream.mean_power(member.place.start, d_format.frame_symbols());
    const double snr = member.place.power * d_format.fft_size() / carriers *
                       d_stream.antennas() / std::max(all - own, 0.02F * all);
    member.bytes.resize(d_format.packet_bits() / 8);
    return { static_cast<uint64_t>(sample),
             member.place.user,
             member.content,
             member.bytes,
             member.place.cfo,
             reported_db(snr),
             first_path - sample,
             member.iterations,
             std::move(member.diagnostics) };
}

stream_piece crowd_receiver::copy_of(const crowd_member& member) const
{
    const int count = d_format.frame_samples();
    std::vector<gr_complex> samples;
    for (ptrdiff_t a = 0; a < d_stream.antennas(); a++) {
        const gr_complex* const left =
            d_stream.at(static_cast<int>(a), member.place.start);
        const auto own = samples.insert(samples.end(), left, left + count);
        if (!member.waveform.empty())
            std::transform(own,
                           samples.end(),
                           &member.waveform[a * d_decoder.reach() + canceller::lead],
                           own,
                           std::plus<>());
    }
    return stream_piece::of(member.place.start, count, std::move(samples));
}

} // namespace gr::ofdmidma
