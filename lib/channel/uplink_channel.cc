// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/uplink_channel.h"
#include "dsp/math.h"
#include "dsp/require.h"

namespace gr::ofdmidma {

uplink_channel::uplink_channel(const frame_format& format,
                               const std::vector<user_link>& links,
                               double ebn0_db,
                               uint64_t seed,
                               int antenna)
    : d_format(format),
      d_settings(links),
      d_antenna(antenna),
      d_seeds(seed),
      d_noise(d_seeds() + antenna)
{
    for (size_t user = 0; antenna > 0 && user < links.size(); user++) {
        user_link& link = d_settings[user];
        if (antenna <= static_cast<int>(link.more_taps.size()))
            link.taps = link.more_taps[antenna - 1];
        else
            for (gr_complex& tap : link.taps)
                tap *= arrival_turn(static_cast<int>(user), antenna);
    }
    require(!links.empty(), "the channel needs at least one link");
    set_ebn0_db(ebn0_db);
    restart();
}

void uplink_channel::set_ebn0_db(double ebn0_db)
{
    require(ebn0_db >= -200, "ebn0_db must be at least -200, not {}", ebn0_db);
    d_noise_rms = amplitude_of(d_format.ebn0_over_esn0_db() - ebn0_db);
}

void uplink_channel::restart()
{
    d_links.clear();
    for (const user_link& link : d_settings)
        d_links.emplace_back(d_format, link, d_seeds(), d_antenna);
}

int64_t uplink_channel::remaining() const
{
    double latest = 0;
    for (const link_model& link : d_links)
        latest = std::max(latest, link.latency());
    // Inputs of one length all pass through whole, whatever their delays.
    int64_t least = INT64_MAX;
    for (const link_model& link : d_links)
        if (link.finished())
            least = std::min(least,
                             link.remaining() + static_cast<int64_t>(
                                                    std::ceil(latest - link.latency())));
    return least;
}

int64_t uplink_channel::available() const
{
    int64_t least = remaining();
    for (const link_model& link : d_links)
        least = std::min(least, link.available());
    return least;
}

void uplink_channel::pull(gr_complex* out, int count)
{
    std::generate_n(out, count, [this] { return d_noise_rms * d_noise.complex(); });
    for (link_model& link : d_links)
        link.add_to(out, count);
}

std::vector<gr_complex>
uplink_channel::run(const std::vector<std::vector<gr_complex>>& inputs, int count)
{
    // In pieces, which keeps the links' memory small and in the cache.
    constexpr size_t piece = 2048;
    std::vector<gr_complex> out(count);
    int64_t done = 0;
    for (size_t first = 0; done < count; first += piece) {
        int64_t ready = count - done;
        for (size_t i = 0; i < d_links.size(); i++) {
            const std::vector<gr_complex>& input = inputs.at(i);
            if (first < input.size())
                d_links[i].push(&input[first],
                                static_cast<int>(std::min(piece, input.size() - first)));
            if (first + piece >= input.size())
                d_links[i].finish();
            ready = std::min(ready, d_links[i].available());
        }
        pull(&out[done], static_cast<int>(ready));
        done += ready;
    }
    return out;
}

} // namespace gr::ofdmidma
