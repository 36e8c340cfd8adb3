// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/uplink_channel.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include <utility>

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
    for (size_t user = 0; user < links.size(); user++)
        d_settings[user] = at_this_antenna(static_cast<int>(user), links[user]);
    require(!links.empty(), "the channel needs at least one link");
    set_ebn0_db(ebn0_db);
    restart();
}

user_link uplink_channel::at_this_antenna(int user, user_link link) const
{
    if (d_antenna > static_cast<int>(link.more_taps.size()))
        for (gr_complex& tap : link.taps)
            tap *= arrival_turn(user, d_antenna);
    else if (d_antenna > 0)
        link.taps = link.more_taps[d_antenna - 1];
    return link;
}

void uplink_channel::change_link(int user, const user_link& link)
{
    d_settings.at(user) = at_this_antenna(user, link);
    if (d_links[user].finished())
        return;
    link_model next = d_links[user].hand_over(d_format, d_settings[user]);
    d_replaced.push_back(std::exchange(d_links[user], std::move(next)));
}

void uplink_channel::set_ebn0_db(double ebn0_db)
{
    require(ebn0_db >= -200, "ebn0_db must be at least -200, not {}", ebn0_db);
    d_noise_rms = amplitude_of(d_format.ebn0_over_esn0_db() - ebn0_db);
}

void uplink_channel::restart()
{
    d_links.clear();
    d_replaced.clear();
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
    for (link_model& link : d_replaced)
        link.add_to(out, count);
    const auto is_out = [](const link_model& link) { return link.remaining() <= 0; };
    d_replaced.erase(std::remove_if(d_replaced.begin(), d_replaced.end(), is_out),
                     d_replaced.end());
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
