// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/random_links.h"
#include "channel/gaussian_noise.h"
#include "channel/standard_paths.h"
#include "coding/interleaver.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/cfo.h"
#include <gnuradio/ofdmidma/delay_profile.h>
#include <fmt/ranges.h>
#include <array>
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! The first two are those that Wang and Liew measured.
constexpr std::array<double, 4> lab_cfos{ 0.06, 0.11, -0.08, -0.16 };

//! Keeps a fast clock's OFDM symbols from running into the FFT window of the one before.
constexpr double room_for_drift = 2;

struct channel_model {
    std::vector<double> powers{ 1 }; //!< Of the taps, in any unit.
    int latest_delay = 0;
    bool first_user_on_time = true;
    double doppler = 0;
};

std::vector<double> decaying(int taps, double decay)
{
    require_within("the number of taps", taps, 1, 1000);
    std::vector<double> powers(taps);
    for (int l = 0; l < taps; l++)
        powers[l] = std::exp(-decay * l);
    return powers;
}

//! Ku, Chen and Huang keep the paths' powers, and draw their delays.
std::vector<double> scattered(const std::string& name, splitmix& random)
{
    constexpr int latest = 50;
    const std::vector<standard_path>& paths = standard_paths(name);
    permutation delays = shuffle(latest, random);
    delays.resize(paths.size() - 1);
    std::sort(delays.begin(), delays.end());
    std::vector<double> powers(delays.empty() ? 1 : delays.back() + 2);
    for (size_t i = 0; i < paths.size(); i++)
        powers[i == 0 ? 0 : delays[i - 1] + 1] = from_db(paths[i].power_db);
    return powers;
}

//! The channel of the paper that a format is from.
channel_model published_model(const scenario& setting, splitmix& random)
{
    switch (setting.format.style()) {
    case frame_style::spkf:
        return { decaying(setting.taps.value_or(3), 0) };
    case frame_style::ofdma: // 60 km/h at 2 GHz.
        return { decaying(setting.taps.value_or(5), 1), 3, false, 0.01 };
    case frame_style::mobile:
        return { scattered(setting.channel == "paper" ? "vehicular-a" : setting.channel,
                           random),
                 0,
                 true,
                 0.1 };
    default:
        return { decaying(setting.taps.value_or(4), 1.0 / setting.taps.value_or(4)), 9 };
    }
}

channel_model model_of(const scenario& setting, splitmix random = splitmix(0))
{
    const frame_style paper = setting.format.style();
    if (setting.channel == "paper" ||
        (paper == frame_style::mobile && setting.channel != "awgn"))
        return published_model(setting, random);
    if (setting.channel == "flat" || setting.channel == "awgn")
        return {};
    const std::vector<gr_complex> taps =
        delay_profile(setting.channel, paper == frame_style::ofdma ? 1.429e6 : 4e6);
    channel_model model{ std::vector<double>(taps.size()) };
    std::transform(taps.begin(), taps.end(), model.powers.begin(), power);
    return model;
}

std::vector<double> shares_of(std::vector<double> powers)
{
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    for (double& power : powers)
        power /= total;
    return powers;
}

//! Taps that are to fade get their mean size, and the others are drawn.
std::vector<gr_complex>
rayleigh_taps(const std::vector<double>& powers, bool fading, gaussian_noise& normal)
{
    std::vector<gr_complex> taps(powers.size());
    for (size_t l = 0; l < taps.size(); l++)
        taps[l] =
            static_cast<float>(std::sqrt(powers[l])) * (fading ? 1 : normal.complex());
    return taps;
}

double either_sign(double value, splitmix& random)
{
    return random() % 2 == 0 ? value : -value;
}

double draw_cfo(const scenario& setting, int user, splitmix random)
{
    if (setting.user1_cfo && user == 1)
        return *setting.user1_cfo;
    if (setting.cfo_spread)
        return *setting.cfo_spread * (2 * uniform(random) - 1);
    if (setting.format.style() == frame_style::ofdma)
        return setting.cfo.value_or(0.3) * (user % 2 == 0 ? 1 : -1);
    if (setting.cfo)
        return either_sign(*setting.cfo, random);
    if (setting.format.style() == frame_style::spkf)
        return std::sqrt(0.1) * gaussian_noise(random()).real();
    if (setting.format.style() == frame_style::mobile)
        return 0;
    return setting.channel == "paper" ? either_sign(0.2, random) : lab_cfos.at(user);
}

} // namespace

void check_scenario(const scenario& setting)
{
    const frame_format& format = setting.format;
    const std::array<std::string, 5> channels{
        "paper", "flat", "awgn", "two-path", "vehicular-a"
    };
    require(std::count(channels.begin(), channels.end(), setting.channel) > 0,
            "there is no channel '{}': use {}",
            setting.channel,
            fmt::join(channels, ", "));
    checked_antennas(format, setting.antennas);
    require_within("Eb/N0", setting.ebn0_db, -100, 200);
    require(!setting.cfo || !setting.cfo_spread, "give a CFO or a CFO spread, not both");
    require_within("the CFO", setting.cfo.value_or(0), -8, 8);
    require_within("the CFO spread", setting.cfo_spread.value_or(0), 0, 8);
    require_within("the near-far ratio", setting.near_far_db, -100, 100);
    require(setting.near_far_db == 0 || format.users() > 1,
            "a near-far ratio needs two users");
    require_within("the clock error", setting.clock_ppm, 0, 1000);
    require_within("the phase noise", setting.phase_noise, 0, 10);
    require(!setting.taps ||
                (setting.channel == "paper" && format.style() != frame_style::mobile),
            "this channel's number of taps is fixed");
    const channel_model model = model_of(setting);
    require_within("the number of taps",
                   static_cast<double>(model.powers.size()),
                   1,
                   format.prefix_samples() - model.latest_delay);
    require_within("user 1's CFO", setting.user1_cfo.value_or(0), -8, 8);
    require_within("the user", setting.user.value_or(0), 0, format.users() - 1);
    require_linear_fading(setting.doppler.value_or(0));
    require(setting.doppler.value_or(0) == 0 || setting.channel != "awgn",
            "the channel awgn does not fade, so it has no Doppler");
    require(!setting.deep_fades || (setting.channel != "awgn" &&
                                    setting.doppler.value_or(model.doppler) == 0 &&
                                    setting.format.style() != frame_style::mobile),
            "deep fades can be favoured only on a Rayleigh channel that stands still");
}

std::vector<double> tap_powers(const scenario& setting)
{
    return shares_of(model_of(setting).powers);
}

std::vector<user_link> draw_links(const scenario& setting, splitmix& random)
{
    // Each draw is made whatever the settings, so that changing one leaves the rest
    // alike.
    const channel_model model = model_of(setting, splitmix(~splitmix(random)()));
    const std::vector<double> powers = shares_of(model.powers);
    std::vector<user_link> links(setting.format.users());
    for (int user = 0; user < setting.format.users(); user++) {
        user_link& link = links[user];
        gaussian_noise normal(random());
        link.doppler = setting.doppler.value_or(model.doppler);
        const auto draw_taps = [&] {
            std::vector<gr_complex> taps =
                rayleigh_taps(powers, link.doppler > 0, normal);
            taps[0] = setting.channel == "awgn" ? unit(taps[0]) : taps[0];
            return taps;
        };
        link.taps = draw_taps();
        const auto delay = static_cast<double>(random() % (model.latest_delay + 1));
        link.delay = (user == 0 && model.first_user_on_time ? 0 : delay) +
                     (setting.clock_ppm > 0 ? room_for_drift : 0);
        link.cfo = draw_cfo(setting, user, splitmix(random()));
        link.clock_ppm = either_sign(setting.clock_ppm, random);
        link.phase_noise = setting.phase_noise;
        for (int a = 1; a < setting.antennas; a++)
            link.more_taps.push_back(draw_taps());
        link.gain_db = user == 1 ? setting.near_far_db : 0;
    }
    return links;
}

} // namespace gr::ofdmidma
