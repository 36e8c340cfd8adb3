// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_timing.h"
#include "dsp/require.h"
#include "frame/training.h"
#include "link/beacon.h"
#include <arpa/inet.h>
#include <cmath>

namespace gr::ofdmidma {

namespace {

//! A run lasts so many host margins, or where the plan hops so many retunes. A longer one
//! wastes less time on beacons, and delays packets more.
constexpr double margins_in_a_run = 3.2;
constexpr double retunes_in_a_run = 4.6;
constexpr int most_slots = 48;
//! The grants of so many frames' users fit the short body, beside all acknowledgements.
constexpr int grants_in_a_short_body = 24;

} // namespace

link_timing::link_timing(const link_settings& settings)
    : hops(settings.plan == frequency_plan::hop)
{
    const double rate = settings.sample_rate;
    require(has_slots(settings.format),
            "the live link cannot carry profile {}: use an IDMA profile or ofdma2",
            settings.format.name());
    require_within("sample_rate", rate, 1e4, 1e9);
    require_within("beacon_freq", settings.beacon_freq, 1e6, 1e11);
    require_within("uplink_freq", settings.uplink_freq, 1e6, 1e11);
    require_within("reply_delay", settings.reply_delay, 0, 10);
    require_within("host_margin", settings.host_margin, 1e-4, 2);
    require_within("retune_time", settings.retune_time, 0, 2);
    require_within("amplitude", settings.amplitude, 1e-6, 1);
    require(settings.plan != frequency_plan::duplex ||
                std::abs(settings.beacon_freq - settings.uplink_freq) >= rate,
            "the duplex plan needs its two frequencies at least the sample rate apart");

    margin = std::ceil(settings.host_margin * rate);
    retune = hops ? std::ceil(settings.retune_time * rate) : 0;
    beacon_length = beacon_format().frame_samples() + window_margin;
    slot_length = settings.format.frame_samples() + window_margin;
    if (settings.scheduled)
        schedule(settings);
    require(settings.scheduled || settings.fixed_modulation.empty(),
            "a fixed modulation is for the scheduled link");
    const double least = beacon_length + retune + margin;
    reply_delay = settings.reply_delay > 0 ? std::round(settings.reply_delay * rate)
                                           : least + margin;
    require(
        reply_delay >= least,
        "a reply delay of {:.4g} ms is too short: the beacon takes {:.3g} ms, the retune "
        "{:.4g} ms and the host's margin {:.4g} ms",
        1e3 * reply_delay / rate,
        1e3 * beacon_length / rate,
        1e3 * retune / rate,
        1e3 * margin / rate);
    const double turnaround = retune + 2 * margin;
    if (settings.scheduled) {
        d_first_slot = beacon_length;
        d_hop_gap = hops ? std::max(turnaround, reply_delay - beacon_length) : 0;
        period =
            beacon_length + slots * slot_length + (hops ? d_hop_gap + turnaround : 0);
        while (slot_offset(0, true) < reply_delay)
            lead_slots++;
    } else {
        d_first_slot = reply_delay;
        period = reply_delay + slot_length + turnaround;
    }

    uplink_tune = safe_request(settings.uplink_freq);
    beacon_tune = settings.plan == frequency_plan::single
                      ? uplink_tune
                      : safe_request(settings.beacon_freq);
    d_drift_in_a_spacing = rate / beacon_format().fft_size() / beacon_tune.freq;
}

void link_timing::schedule(const link_settings& settings)
{
    const frame_format& format = settings.format;
    require(
        !format.disjoint() && format.bits_per_symbol() == 1,
        "the scheduled link chooses the modulation itself, so it needs an IDMA profile "
        "with BPSK, not {}",
        format.name());
    require_within("the profile's packet bits (J) on a scheduled link",
                   format.packet_bits(),
                   1024,
                   16384);
    require_within("the profile's J times R on a scheduled link",
                   format.packet_bits() * format.repetition(),
                   1024,
                   65536);
    if (!settings.fixed_modulation.empty())
        static_cast<void>(frame_format("lab2", settings.fixed_modulation));
    subnet_of(settings);

    // A slot must hold a request to join, which is as long as the beacon's head.
    slot_length = std::max(slot_length, beacon_length + window_margin);
    const double run = std::max(margins_in_a_run * margin, retunes_in_a_run * retune);
    slots = static_cast<int>(
        std::clamp<double>(std::round(run / slot_length), 3, most_slots));
    body_bits =
        slots * std::max(format.users(), 2) <= grants_in_a_short_body ? 2048 : 8192;
    beacon_length += frame_format(1, body_bits, 1).frame_samples() + window_margin;
}

double link_timing::slot_offset(int slot, bool is_uplink) const
{
    const auto [rounds, place] = std::div(lead_slots + slot, slots);
    return rounds * period + d_first_slot + place * slot_length +
           (is_uplink ? d_hop_gap : 0);
}

const link_settings& unscheduled(const link_settings& settings)
{
    require(!settings.scheduled,
            "this block is a part of the paper's round: for a scheduled link, use the "
            "Base Station and the User Terminal");
    return settings;
}

uint32_t subnet_of(const link_settings& settings)
{
    const std::string& text = settings.subnet;
    const size_t slash = std::min(text.find('/'), text.size());
    in_addr address{};
    require(text.substr(slash) == "/24" && text.find('\0') == std::string::npos &&
                inet_pton(AF_INET, text.substr(0, slash).c_str(), &address) == 1 &&
                (ntohl(address.s_addr) & 0xFF) == 0,
            "the subnet must be like 10.73.0.0/24, not {:?}",
            text);
    return ntohl(address.s_addr);
}

void link_settings::validate() const { const link_timing checked(*this); }

double link_settings::period() const { return link_timing(*this).period / sample_rate; }

int link_settings::window_samples() const
{
    return format.frame_samples() + 2 * window_margin;
}

} // namespace gr::ofdmidma
