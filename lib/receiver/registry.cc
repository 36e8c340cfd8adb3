// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/registry.h"
#include "dsp/require.h"
#include "receiver/ese_receiver.h"
#include "receiver/known_estimator.h"
#include "receiver/published_receiver.h"
#include "receiver/tracking_receiver.h"
#include <fmt/ranges.h>

namespace gr::ofdmidma {
namespace {

using made = std::unique_ptr<frame_receiver>;

template <typename Estimator>
made make_sage(const frame_format& format, const receiver_options& options)
{
    return std::make_unique<sage_receiver>(
        format, options, recipe{ make_estimator<Estimator> });
}

template <typename Receiver, auto... variant>
made make(const frame_format& format, const receiver_options& options)
{
    return std::make_unique<Receiver>(format, options, variant...);
}

bool any(const frame_format& /*format*/) { return true; }
bool has_slots(const frame_format& format) { return !format.shares_preamble(); }

//! The first that fits a format is its default.
const std::vector<receiver_kind>& kinds()
{
    static const std::vector<receiver_kind> all{
        { "sage-ecm", false, has_slots, make<tracking_receiver> },
        { "sage-ecm-paper",
          false,
          has_slots,
          make<published_receiver, decoding_rule::sum_product> },
        { "sage-min-sum",
          false,
          has_slots,
          make<published_receiver, decoding_rule::min_sum> },
        { "one-shot", false, has_slots, make_sage<one_shot_estimator> },
        { "spkf-ese", false, any, make<ese_receiver, ese_receiver::source::filter> },
        { "full-csi", true, any, make_sage<known_estimator> },
        { "ese-full-csi", true, any, make<ese_receiver, ese_receiver::source::truth> },
    };
    return all;
}

template <typename Condition>
std::vector<std::string> names_where(Condition holds)
{
    std::vector<std::string> names;
    for (const receiver_kind& kind : kinds())
        if (holds(kind))
            names.push_back(kind.name);
    return names;
}

} // namespace

std::vector<std::string> receivers()
{
    return names_where([](const receiver_kind& kind) { return !kind.is_bound; });
}

std::vector<std::string> receivers(const frame_format& format)
{
    return names_where(
        [&](const receiver_kind& kind) { return !kind.is_bound && kind.fits(format); });
}

const receiver_kind&
find_receiver(const frame_format& format, const std::string& name, bool allow_bounds)
{
    const auto usable = [&](const receiver_kind& kind) {
        return kind.fits(format) && (allow_bounds || !kind.is_bound);
    };
    std::string fault = "there is no receiver '" + name + "'";
    for (const receiver_kind& kind : kinds()) {
        if (usable(kind) && (name.empty() || kind.name == name))
            return kind;
        if (kind.name == name)
            fault = kind.fits(format)
                        ? name + " needs the true channel, so it runs only in sim"
                        : "receiver " + name + " does not fit profile " + format.name();
    }
    throw std::invalid_argument(
        fmt::format("{}: use {}", fault, fmt::join(names_where(usable), ", ")));
}

made make_receiver(const frame_format& format, const receiver_options& options)
{
    return find_receiver(format, options.receiver, false).make(format, options);
}

} // namespace gr::ofdmidma
