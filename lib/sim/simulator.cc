// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulator.h"
#include "dsp/require.h"

namespace gr::ofdmidma {

namespace {

scenario as_needed_by(const receiver_kind& kind, scenario setting)
{
    if (kind.needs_no_cfo) {
        setting.cfo = 0;
        setting.cfo_spread = setting.user1_cfo = std::nullopt;
    }
    return setting;
}

//! Returns whether any packet was lost.
bool add_errors(const std::string& prefix,
                double weight,
                const std::vector<int>& wrong_by_packet,
                tally& sums)
{
    double lost = 0;
    double wrong_bits = 0;
    for (const int errors : wrong_by_packet) {
        lost += errors > 0 ? weight : 0;
        wrong_bits += weight * errors;
    }
    sums[prefix + "packet_errors"] += lost;
    sums[prefix + "bit_errors"] += wrong_bits;
    // Errors come in frames, so the intervals need their spread from frame to frame.
    sums[prefix + "packet_errors_squared"] += lost * lost;
    sums[prefix + "bit_errors_squared"] += wrong_bits * wrong_bits;
    return lost > 0;
}

} // namespace

std::vector<uint8_t>
whole_packet(const frame_format& format, bool is_good, const packet& content)
{
    const int size = format.packet_bits() / 8;
    require(is_good || static_cast<int>(content.payload.size()) == size,
            "the data of a packet that failed its CRC must have all {} bytes",
            size);
    return is_good ? pack(content, size) : content.payload;
}

simulator::simulator(const scenario& setting, const receiver_options& options)
    : d_setting(setting),
      d_kind(find_receiver(setting.format, options, true)),
      d_measures_estimates(options.diagnostics && !d_kind.is_genie_aided()),
      d_source(as_needed_by(d_kind, setting))
{
    require(setting.antennas == options.antennas,
            "the scenario and the receiver differ in their antennas");
    require(!setting.deep_fades || !options.diagnostics,
            "the estimates' errors cannot be measured while deep fades are favoured");
    if (d_kind.is_genie_aided())
        d_genie = d_kind.make_genie(setting.format, options);
    else
        d_receiver.emplace(setting.format, options);
    // A format that cannot be found is refused now, and not in the middle of a sweep.
    if (d_receiver && setting.detect)
        d_receiver->search(nullptr, 0);
}

simulator::~simulator() = default;

simulator::outcome simulator::run(uint64_t seed, uint64_t first, uint64_t count)
{
    return run(
        seed,
        first,
        count,
        [this](const simulated_frame& frame) { return receive(frame); },
        d_genie != nullptr);
}

simulator::outcome
simulator::run(uint64_t seed,
               uint64_t first,
               uint64_t count,
               const std::function<hearings(const simulated_frame&)>& receiver,
               bool is_genie_aided)
{
    outcome done;
    for (uint64_t index = first; index < first + count; index++) {
        const simulated_frame frame =
            d_source.frame(seed, index, is_genie_aided || d_measures_estimates);
        if (count_errors(frame, receiver(frame), done.sums))
            done.failed_frames.push_back(index);
    }
    return done;
}

simulator::hearings simulator::replay(uint64_t seed, uint64_t index)
{
    return receive(d_source.frame(seed, index, d_genie != nullptr));
}

simulated_frame simulator::frame(uint64_t seed, uint64_t index)
{
    return d_source.frame(seed, index, false);
}

simulator::hearings simulator::receive(const simulated_frame& frame)
{
    const auto count = static_cast<int64_t>(frame.samples.size()) / d_setting.antennas;
    if (d_receiver)
        return d_setting.detect
                   ? d_receiver->search(frame.samples.data(), count)
                   : d_receiver->receive_at(frame.samples.data(), count, frame.start);
    std::vector<array_receiver::heard> all;
    for (user_result& result :
         d_genie->decode(cut_out(d_setting, frame).data(), frame.truth))
        all.push_back({ std::move(result), frame.start });
    return all;
}

//! Returns whether any packet was lost.
bool simulator::count_errors(const simulated_frame& frame,
                             const hearings& all,
                             tally& sums) const
{
    const frame_format& format = d_setting.format;
    std::vector<int> wrong_bits;
    for (int user = 0; user < format.users(); user++) {
        if (!d_setting.counts(user))
            continue;
        const auto found = std::find_if(all.begin(), all.end(), [&](const auto& heard) {
            return heard.result.user == user &&
                   std::abs(heard.copy_start - frame.start) < format.symbol_samples() / 2;
        });
        // A user that is missed might as well have been guessed.
        const int errors =
            found == all.end()
                ? format.packet_bits() / 2
                : differing_bits(found->result.bytes.data(),
                                 pack(frame.sent[user], format.packet_bits() / 8).data(),
                                 format.packet_bits() / 8);
        wrong_bits.push_back(errors);
        sums["missed"] += found == all.end() ? 1 : 0;
        if (found != all.end() && found->result.diagnostics && d_measures_estimates)
            add_estimate_errors(format,
                                frame,
                                user,
                                found->result.diagnostics->iterations.back(),
                                static_cast<int>(found->copy_start - frame.start),
                                sums);
    }
    if (d_setting.deep_fades)
        add_errors("weighted_", frame.weight, wrong_bits, sums);
    return count_frame(wrong_bits, format.packet_bits(), sums);
}

bool count_frame(const std::vector<int>& wrong_by_packet, int packet_bits, tally& sums)
{
    const auto packets = static_cast<double>(wrong_by_packet.size());
    sums["frames"]++;
    sums["packets"] += packets;
    sums["bits"] += packets * packet_bits;
    return add_errors("", 1, wrong_by_packet, sums);
}

} // namespace gr::ofdmidma
