// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_state.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/comb.h"
#include "frame/training.h"

namespace gr::ofdmidma {

void channel_state::apply_uneven_gains()
{
    for (size_t m = 0; uneven && m < phases.size(); m++)
        phases[m] = unit(phases[m]) * uneven->gains[m];
}

channel_state steady_channel(const frame_format& format, double cfo, int bins)
{
    channel_state channel;
    channel.cfo = channel.coarse_cfo = cfo;
    channel.phases.resize(format.frame_symbols());
    cfo_phases(format, cfo, channel.phases);
    channel.responses = { 1, bins };
    channel.preamble_symbols = format.preamble_symbols();
    return channel;
}

channel_state coarse_channel(const frame_format& format,
                             const frame_format& cells,
                             int user,
                             const user_estimate& estimate,
                             int antenna,
                             float scale)
{
    const comb own(format, cells, user);
    channel_state channel = steady_channel(format, estimate.cfo, own.size);
    float energy = 0;
    for (int column = 0; column < own.size && !estimate.channel.empty(); column++)
        energy +=
            power(channel.responses[0][column] =
                      scale *
                      estimate.channel[antenna * format.fft_size() + own.bin_of(column)]);
    const size_t carriers = has_slots(format) ? format.used_carriers().size()
                                              : format.data_carriers(user).size() +
                                                    format.pilot_carriers(user).size();
    channel.coarse_power = energy / static_cast<float>(carriers) + 1e-8F;
    const auto snr =
        static_cast<float>(from_db(std::clamp(estimate.snr_db, -99.0, 99.0)));
    channel.noise = std::clamp(channel.coarse_power / snr, 1e-4F, 10.0F);
    return channel;
}

float signal_power(const frame_format& format, int user, const channel_state& channel)
{
    const std::vector<int>& carriers = format.data_carriers(user);
    const gr_complex* const response = channel.middle_response();
    float energy = 0;
    for (const int carrier : carriers)
        energy += power(response[wrap(carrier, format.fft_size())]);
    return energy / static_cast<float>(carriers.size());
}

} // namespace gr::ofdmidma
