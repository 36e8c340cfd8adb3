// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/standard_paths.h"
#include "dsp/math.h"
#include "dsp/require.h"
#include <gnuradio/ofdmidma/delay_profile.h>
#include <map>

namespace gr::ofdmidma {

const std::vector<standard_path>& standard_paths(const std::string& name)
{
    static const std::map<std::string, std::vector<standard_path>> all{
        { "flat", { { 0, 0 } } },
        { "two-path", { { 0, 0 }, { 1e-6, 0 } } },
        { "vehicular-a",
          { { 0, 0 },
            { 310e-9, -1 },
            { 710e-9, -9 },
            { 1090e-9, -10 },
            { 1730e-9, -15 },
            { 2510e-9, -20 } } },
    };
    require(all.count(name) > 0,
            "there is no delay profile '{}': use flat, two-path or vehicular-a",
            name);
    return all.at(name);
}

std::vector<gr_complex> delay_profile(const std::string& name, double sample_rate)
{
    require_within("sample_rate", sample_rate, 1, 1e9);
    const std::vector<standard_path>& paths = standard_paths(name);
    std::vector<gr_complex> taps(std::lround(paths.back().seconds * sample_rate) + 1);
    double total = 0;
    for (const standard_path& path : paths) {
        taps[std::lround(path.seconds * sample_rate)] +=
            static_cast<float>(from_db(path.power_db));
        total += from_db(path.power_db);
    }
    for (gr_complex& tap : taps)
        tap = std::sqrt(tap.real() / static_cast<float>(total));
    return taps;
}

} // namespace gr::ofdmidma
