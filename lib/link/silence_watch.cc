// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/silence_watch.h"
#include "dsp/math.h"
#include <fmt/format.h>
#include <utility>

namespace gr::ofdmidma {
namespace {

constexpr double patience_seconds = 3;

//! Noise alone keeps the power of pieces this long within 2 dB.
constexpr int piece_samples = 1024;
constexpr double burst_threshold_db = 4;

constexpr float nearly_full_scale = 0.95F;
constexpr double most_clipped_share = 1e-3;

} // namespace

void silence_watch::measure(const gr_complex* samples, int count)
{
    for (const gr_complex* sample = samples; sample < samples + count; sample++) {
        const float larger = std::max(std::abs(sample->real()), std::abs(sample->imag()));
        d_seen.clipped += larger > nearly_full_scale ? 1 : 0;
        d_seen.energy += power(*sample);
        if (++d_seen.samples % piece_samples == 0) {
            const double level = std::exchange(d_seen.energy, 0) / piece_samples;
            d_seen.weakest = std::min(d_seen.weakest, level);
            d_seen.strongest = std::max(d_seen.strongest, level);
        }
    }
}

void silence_watch::add_failure(double snr_db)
{
    d_seen.failures++;
    d_seen.snr_db_sum += snr_db;
}

void silence_watch::heard()
{
    d_seen = {};
    d_said.reset();
    d_ever_heard = true;
}

std::optional<std::string> silence_watch::let_pass(double seconds)
{
    d_seen.seconds += seconds;
    const bool is_news = d_seen.other_is_scheduled && d_said != cause::other_link;
    return d_seen.seconds < patience_seconds && !is_news ? std::nullopt : explain();
}

std::optional<std::string> silence_watch::last_word()
{
    return d_ever_heard || d_said ? std::nullopt : explain();
}

std::optional<std::string> silence_watch::explain()
{
    if (d_seen.samples < piece_samples)
        return std::nullopt;
    const cause found = likeliest_cause();
    // Users that were heard before may simply have nothing more to send.
    const bool is_normal =
        d_who == station::base && d_ever_heard && found == cause::noise;
    std::optional<std::string> text;
    if (!is_normal && std::exchange(d_said, found) != found)
        text = fmt::format("no {} for {:.1f} s on {:.10g} MHz: {}",
                           d_who == station::base ? "packet" : "beacon",
                           d_seen.seconds,
                           d_freq / 1e6,
                           describe(found));
    d_seen = {};
    return text;
}

silence_watch::cause silence_watch::likeliest_cause() const
{
    if (d_seen.other_is_scheduled)
        return cause::other_link;
    if (d_seen.strangers > 0)
        return cause::strangers;
    if (static_cast<double>(d_seen.clipped) >
        most_clipped_share * static_cast<double>(d_seen.samples))
        return cause::clipping;
    // One may be a false alarm.
    if (d_seen.failures > 1)
        return cause::failures;
    // Under a step of a 16-bit sample, levels say nothing.
    const double floor = std::max(d_seen.weakest, 1e-9);
    return d_seen.strongest > floor * from_db(burst_threshold_db) ? cause::energy
                                                                  : cause::noise;
}

std::string silence_watch::describe(cause found) const
{
    const char* const sender = d_who == station::base ? "each user" : "the base station";
    const double floor_db = to_db(std::max(d_seen.weakest, 1e-12));
    switch (found) {
    case cause::other_link:
        return d_seen.other_is_scheduled == true
                   ? "the base station runs the scheduled link, with beacons of version "
                     "2. Give this user --scheduled too."
                   : "the base station runs the paper's round, with beacons of version "
                     "1. Give --scheduled to both, or to neither.";
    case cause::strangers:
        return "frames decode, but they are no beacons of this version. Run the same "
               "version at every station.";
    case cause::clipping:
        return fmt::format(
            "the receiver is clipping, with {:.1f}% of the samples at full "
            "scale. Lower the RX gain, or add attenuation.",
            100.0 * static_cast<double>(d_seen.clipped) /
                static_cast<double>(d_seen.samples));
    case cause::failures:
        return fmt::format("{} frames were found, at a mean SNR of {:.0f} dB, and none "
                           "decoded. If that is "
                           "under 0 dB, raise the TX gain of {}. If not, check that "
                           "every station has the "
                           "same sample rate and profile, and move away from Wi-Fi.",
                           d_seen.failures,
                           d_seen.snr_db_sum / d_seen.failures,
                           sender);
    case cause::energy:
        return fmt::format(
            "there is energy, in bursts up to {:.0f} dB over the noise of {:.0f} dBFS, "
            "but "
            "no frame. Check that {} has the same sample rate, plan and frequencies. It "
            "may also be Wi-Fi.",
            to_db(d_seen.strongest) - floor_db,
            floor_db,
            sender);
    default:
        return fmt::format("there is no energy but steady noise, at {:.0f} dBFS. Check "
                           "that {} runs{}, with "
                           "the same plan and frequencies, and that the antennas are on "
                           "the connectors in "
                           "use. Then raise the gains.",
                           floor_db,
                           sender,
                           d_who == station::base ? " and hears the beacons" : "");
    }
}

} // namespace gr::ofdmidma
