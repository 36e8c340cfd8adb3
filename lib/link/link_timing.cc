// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_timing.h"
#include "dsp/require.h"
#include "frame/training.h"
#include "link/beacon.h"
#include <cmath>

namespace gr::ofdmidma {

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
    period = reply_delay + settings.format.frame_samples() + window_margin + retune +
             2 * margin;

    uplink_tune = safe_request(settings.uplink_freq);
    beacon_tune = settings.plan == frequency_plan::single
                      ? uplink_tune
                      : safe_request(settings.beacon_freq);
}

void link_settings::validate() const { const link_timing checked(*this); }

double link_settings::period() const { return link_timing(*this).period / sample_rate; }

int link_settings::window_samples() const
{
    return format.frame_samples() + 2 * window_margin;
}

} // namespace gr::ofdmidma
