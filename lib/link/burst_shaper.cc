// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_shaper.h"
#include "dsp/math.h"
#include "radio/n210.h"

namespace gr::ofdmidma {

std::vector<float> equalizer_for(const link_settings& settings)
{
    return settings.equalize_droop && n210_droops(settings.sample_rate)
               ? droop_taps(-1)
               : std::vector<float>();
}

void equalize(const std::vector<float>& taps, gr_complex* window, int count)
{
    if (!taps.empty())
        std::copy_n(
            &filter_burst(taps, { window, window + count })[droop_reach], count, window);
}

burst_shaper::burst_shaper(const link_settings& settings,
                           const frame_format& format,
                           int user)
    : d_modulator(format, user, settings.amplitude), d_equalizer(equalizer_for(settings))
{
}

std::vector<gr_complex> burst_shaper::burst(const packet& content, double gain_db)
{
    std::vector<gr_complex> samples = d_modulator.burst(content.payload, content.seq);
    const float gain = amplitude_of(gain_db);
    for (gr_complex& sample : samples)
        sample *= gain;
    if (!d_equalizer.empty())
        samples = filter_burst(d_equalizer, std::move(samples));
    const int zeros = d_equalizer.empty() ? padding : padding - droop_reach;
    samples.insert(samples.begin(), zeros, 0);
    samples.insert(samples.end(), zeros, 0);
    return samples;
}

} // namespace gr::ofdmidma
