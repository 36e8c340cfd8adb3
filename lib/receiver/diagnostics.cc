// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/diagnostics.h"
#include "dsp/math.h"

namespace gr::ofdmidma {

iteration_record
record_of(const channel_state& channel, float rms, float noise, float variance)
{
    const gr_complex* const middle = channel.middle_response();
    iteration_record record{ channel.cfo,
                             channel.phases,
                             { middle, middle + channel.responses.columns() },
                             noise * rms * rms,
                             variance };
    for (gr_complex& value : record.channel)
        value *= rms;
    return record;
}

std::vector<gr_complex> constellation(const frame_format& format,
                                      int user,
                                      const grid<gr_complex>& spectrum,
                                      const channel_state& channel)
{
    std::vector<gr_complex> symbols;
    for (int m = format.preamble_symbols(); m < format.frame_symbols();
         m += segment_symbols) {
        for (const int bin : bins_of(format.data_carriers(user), format.fft_size())) {
            const gr_complex gain = channel.phases[m] * channel.response(m)[bin];
            symbols.push_back(spectrum[m][bin] * std::conj(gain) /
                              (power(gain) + 1e-20F));
        }
    }
    return symbols;
}

} // namespace gr::ofdmidma
