// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/genie/idma_genie.h"
#include "detection/progress.h"
#include "estimation/noise.h"

namespace gr::ofdmidma {

void idma_genie::iterate(bool /*estimates*/)
{
    constexpr int passes = 6;
    constexpr int most_passes = 16;
    for (const reference_user* user : d_users)
        reconstruct(*user);
    progress_watch progress;
    for (int k = 0; k < d_max_iterations && !all_decoded() && !progress.stalled(); k++) {
        float variance = 0;
        for (reference_user* user : d_users) {
            if (user->decoded())
                continue;
            demap(*user);
            user->decoder.decode(passes, most_passes);
            user->iterations++;
            reconstruct(*user);
            variance += user->decoder.variance();
        }
        progress.note(variance);
    }
}

void idma_genie::demap(reference_user& user)
{
    std::vector<carrier_noise> noise(d_options.antennas);
    std::vector<antenna_view> antennas(d_options.antennas);
    for (int a = 0; a < d_options.antennas; a++) {
        const channel_state& channel = user.channels[a];
        const std::vector<float> leaked =
            leaked_power(d_format, channel.cfo, others(user, a));
        noise[a] = white_noise(d_format, user.user, channel.noise, leaked.data());
        antennas[a] = { &model(a).separate(user.user, channel.cfo).spectrum,
                        noise[a].precision.data(),
                        user.view(a),
                        interferers(user, a) };
    }
    demap_frame(d_format, antennas, interference::summed, user.decoder.observed());
}

void idma_genie::reconstruct(const reference_user& user)
{
    for (int a = 0; a < d_options.antennas; a++)
        model(a).reconstruct(user.user, user.channels[a], *user.view(a).symbols);
}

} // namespace gr::ofdmidma
