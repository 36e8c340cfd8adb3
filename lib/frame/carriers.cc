// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/carriers.h"
#include "dsp/require.h"
#include <boost/algorithm/string/split.hpp>
#include <array>
#include <numeric>
#include <regex>
#include <set>

namespace gr::ofdmidma {
namespace {

using layout = frame_format::layout;
using carrier_sets = std::vector<std::vector<int>>;

constexpr std::array<std::array<int, 2>, 4> uplink_pilots{
    { { -21, 7 }, { -7, 21 }, { -14, 14 }, { -3, 25 } }
};
constexpr int uplink_data_carriers = 48;
constexpr size_t ofdma_pilot_spacing = 4;

std::vector<std::string> split(const std::string& text, char mark)
{
    std::vector<std::string> parts;
    return boost::split(parts, text, [=](char c) { return c == mark; });
}

carrier_sets parse_sets(const std::string& text)
{
    static const std::regex run(R"((-?\d{1,4})(?::(-?\d{1,4})(?::([1-9]\d{0,3}))?)?)");
    carrier_sets sets;
    for (const std::string& own : split(text, '/')) {
        std::vector<int>& set = sets.emplace_back();
        for (const std::string& item : split(own, ',')) {
            std::smatch parts;
            require(std::regex_match(item, parts, run),
                    "'{}' is no carrier set: use interleaved, subband, or "
                    "FIRST[:LAST[:STEP]],.../...",
                    item);
            const int step = parts[3].matched ? std::stoi(parts[3]) : 1;
            for (int k = std::stoi(parts[1]);
                 k <= std::stoi(parts[parts[2].matched ? 2 : 1]);
                 k += step)
                set.push_back(k);
        }
        std::sort(set.begin(), set.end());
    }
    require(sets.size() <= uplink_pilots.size(),
            "there are {} carrier sets, and at most 4 users",
            sets.size());
    return sets;
}

carrier_sets share_out(const std::vector<int>& free, int users, bool in_bands)
{
    carrier_sets sets(users);
    for (size_t i = 0; i < free.size(); i++)
        sets[in_bands ? i * users / free.size() : i % users].push_back(free[i]);
    return sets;
}

void check_sets(const carrier_sets& sets, const std::vector<int>& free)
{
    std::set<int> taken;
    for (const std::vector<int>& set : sets) {
        for (const int carrier : set) {
            require(std::binary_search(free.begin(), free.end(), carrier),
                    "carrier {} is outside the band, or kept for a pilot or DC",
                    carrier);
            require(taken.insert(carrier).second,
                    "the carrier sets overlap at carrier {}",
                    carrier);
        }
        require(set.size() == sets[0].size(),
                "the carrier sets must be equally large, not {} and {}",
                sets[0].size(),
                set.size());
    }
}

//! Returns the carriers that are left for data.
std::vector<int> place_pilot_pairs(layout& parts)
{
    // A lone user keeps the carriers of two.
    const int pairs = std::max(parts.users, 2);
    const int edge = uplink_data_carriers / 2 + pairs;
    std::set<int> pilots;
    for (int user = 0; user < pairs; user++) {
        pilots.insert(uplink_pilots.at(user).begin(), uplink_pilots.at(user).end());
        if (user < parts.users)
            parts.pilot_carriers[user].assign(uplink_pilots.at(user).begin(),
                                              uplink_pilots.at(user).end());
    }
    std::vector<int> free;
    for (int carrier = -edge; carrier <= edge; carrier++) {
        if (carrier != 0)
            parts.used_carriers.push_back(carrier);
        if (carrier != 0 && pilots.count(carrier) == 0)
            free.push_back(carrier);
    }
    return free;
}

//! Those of 802.16's OFDM.
std::vector<int> spread_pilots(layout& parts)
{
    std::vector<int> free;
    for (int carrier = -100; carrier <= 100; carrier++) {
        if (carrier == 0)
            continue;
        parts.used_carriers.push_back(carrier);
        (std::abs(carrier) % 25 == 13 ? parts.pilot_carriers[0] : free)
            .push_back(carrier);
    }
    return free;
}

std::vector<int> use_all_carriers(layout& parts)
{
    parts.used_carriers.resize(parts.fft_size);
    std::iota(
        parts.used_carriers.begin(), parts.used_carriers.end(), -parts.fft_size / 2);
    return parts.used_carriers;
}

void take_pilots_from_sets(layout& parts)
{
    for (int user = 0; user < parts.users; user++) {
        const std::vector<int> own = std::exchange(parts.data_carriers[user], {});
        for (size_t i = 0; i < own.size(); i++)
            (i % ofdma_pilot_spacing == 2 ? parts.pilot_carriers
                                          : parts.data_carriers)[user]
                .push_back(own[i]);
        require(static_cast<int>(parts.pilot_carriers[user].size()) >=
                    parts.prefix_samples,
                "{} carriers hold {} pilots, too few for a channel of {} taps",
                own.size(),
                parts.pilot_carriers[user].size(),
                parts.prefix_samples);
    }
}

} // namespace

void place_carriers(layout& parts, const std::string& sets)
{
    const bool given = !sets.empty() && sets != "interleaved" && sets != "subband";
    if (given) {
        parts.data_carriers = parse_sets(sets);
        parts.users = static_cast<int>(parts.data_carriers.size());
    }
    parts.used_carriers.clear();
    parts.pilot_carriers.assign(parts.users, {});
    const std::vector<int> free =
        parts.pilots == layout::pilot_plan::pairs    ? place_pilot_pairs(parts)
        : parts.pilots == layout::pilot_plan::spread ? spread_pilots(parts)
                                                     : use_all_carriers(parts);

    if (given)
        check_sets(parts.data_carriers, free);
    else
        parts.data_carriers = parts.disjoint
                                  ? share_out(free, parts.users, sets == "subband")
                                  : carrier_sets(parts.users, free);
    if (parts.pilots == layout::pilot_plan::among_data)
        take_pilots_from_sets(parts);
}

} // namespace gr::ofdmidma
