// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/beacon_listener.h"
#include "link/burst_shaper.h"
#include "radio/n210.h"

namespace gr::ofdmidma {

beacon_listener::beacon_listener(const link_settings& settings)
    : d_timing(settings),
      d_version(settings.scheduled ? scheduled_version : polling_version),
      d_equalizer(equalizer_for(settings)),
      d_watch(silence_watch::station::user, d_timing.beacon_tune.freq),
      d_detector(beacon_format()),
      d_receiver(make_receiver(beacon_format(), {})),
      d_raw(2 * droop_reach)
{
}

std::vector<heard_beacon>
beacon_listener::listen(double time, const gr_complex* samples, int count)
{
    const double wake = d_last_arrival + d_timing.period - d_timing.margin / 4;
    if (time > d_last_arrival && time < wake) {
        const auto early = static_cast<int>(std::min<double>(wake - time, count));
        time += early;
        samples += early;
        count -= early;
    }
    if (count == 0)
        return {};
    if (!(std::abs(time - d_next_time) < 0.01)) {
        d_detector.restart();
        d_origin = d_equalizer.empty() ? time : time - droop_reach;
    }
    d_next_time = time + count;
    d_watch.measure(samples, count);
    push(samples, count);

    std::vector<heard_beacon> beacons;
    while (const std::optional<detected_frame> frame = d_detector.next()) {
        for (const user_result& result :
             d_receiver->decode(frame->samples.data(), *frame)) {
            if (!is_wanted(result))
                continue;
            d_last_arrival = d_origin + static_cast<double>(result.sample) + result.delay;
            beacons.push_back(
                { result.data(), d_last_arrival, result.cfo, result.snr_db });
        }
    }
    return beacons;
}

//! The watch learns what else the frame was.
bool beacon_listener::is_wanted(const user_result& result)
{
    if (!result.content) {
        d_watch.add_failure(result.snr_db);
        return false;
    }
    const bool is_whole =
        result.data().size() == static_cast<size_t>(beacon_format().max_payload());
    const uint8_t version = is_whole ? result.data()[0] : 0;
    if (version == d_version)
        d_watch.heard();
    else if (version == polling_version || version == scheduled_version)
        d_watch.add_other_link(version == scheduled_version);
    else
        d_watch.add_stranger();
    return version == d_version;
}

void beacon_listener::push(const gr_complex* samples, int count)
{
    if (d_equalizer.empty()) {
        d_detector.push(samples, count);
        return;
    }
    const int64_t first = d_raw.end();
    std::copy_n(samples, count, d_raw.extend(count, first - 2 * droop_reach));
    d_equalized.resize(count);
    filter_centred(d_equalizer, d_raw.at(first - droop_reach), count, d_equalized.data());
    d_detector.push(d_equalized.data(), count);
}

} // namespace gr::ofdmidma
