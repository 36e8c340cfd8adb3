// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/registry.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/training.h"
#include "mobile/em_receiver.h"
#include "receiver/embr_estimator.h"
#include "receiver/embr_receiver.h"
#include "receiver/ese_receiver.h"
#include "receiver/known_estimator.h"
#include "receiver/ofdma_receiver.h"
#include "receiver/published_receiver.h"
#include "receiver/ramp_estimator.h"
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

bool is_idma(const frame_format& format)
{
    return has_slots(format) || format.style() == frame_style::spkf;
}
bool is_ofdma(const frame_format& format) { return format.style() == frame_style::ofdma; }

bool is_mobile(const frame_format& format)
{
    return format.style() == frame_style::mobile;
}
bool is_mobile_coded(const frame_format& format)
{
    return format.code() == channel_code::convolutional;
}

constexpr recipe::maker told = make_estimator<known_estimator>;
constexpr recipe::maker by_block = make_estimator<embr_estimator>;
using embr = embr_receiver::method;
using em = em_receiver::method;
using em_knows = em_receiver::knowledge;
using role = receiver_kind::role;

//! The first that fits a format is its default.
const std::vector<receiver_kind>& kinds()
{
    // clang-format off
    static const std::vector<receiver_kind> all{
        { "sage-ecm", role::real, has_slots, make<tracking_receiver, true> },
        { "sage-ecm-static", role::real, has_slots, make<tracking_receiver, false> },
        { "sage-ecm-paper", role::real, has_slots, make<published_receiver, decoding_rule::sum_product> },
        { "sage-min-sum", role::real, has_slots, make<published_receiver, decoding_rule::min_sum> },
        { "one-shot", role::real, has_slots, make_sage<one_shot_estimator> },
        { "spkf-ese", role::real, is_idma, make<ese_receiver, ese_receiver::source::filter> },
        { "full-csi", role::bound, is_idma, make_sage<known_estimator> },
        { "ese-full-csi", role::bound, is_idma, make<ese_receiver, ese_receiver::source::truth> },

        { "sage-ecm", role::real, is_ofdma, make<ofdma_receiver, make_estimator<ramp_estimator>> },
        { "embr", role::real, is_ofdma, make<embr_receiver, embr::embr, by_block> },
        { "ctyh", role::real, is_ofdma, make<embr_receiver, embr::ctyh, by_block> },
        { "hl", role::real, is_ofdma, make<embr_receiver, embr::hl, by_block> },
        { "ideal", role::bound_without_cfo, is_ofdma, make<ofdma_receiver, told> },
        { "full-csi", role::bound, is_ofdma, make<ofdma_receiver, told> },
        { "embr-full-csi", role::bound, is_ofdma, make<embr_receiver, embr::embr, told> },
        { "ctyh-full-csi", role::bound, is_ofdma, make<embr_receiver, embr::ctyh, told> },
        { "hl-full-csi", role::bound, is_ofdma, make<embr_receiver, embr::hl, told> },

        { "turbo-em", role::real, is_mobile_coded, make<em_receiver, em::turbo> },
        { "ml-em", role::real, is_mobile, make<em_receiver, em::ml> },
        { "one-tap", role::real, is_mobile, make<em_receiver, em::one_tap> },
        { "full-csi", role::bound, is_mobile, make<em_receiver, em::turbo, em_knows::channel> },
        { "full-csi-data", role::bound, is_mobile, make<em_receiver, em::turbo, em_knows::channel_and_data> },
    };
    // clang-format on
    return all;
}

template <typename Condition>
std::vector<std::string> names_where(Condition holds)
{
    std::vector<std::string> names;
    for (const receiver_kind& kind : kinds())
        if (holds(kind) && std::count(names.begin(), names.end(), kind.name) == 0)
            names.push_back(kind.name);
    return names;
}

} // namespace

std::vector<std::string> receivers()
{
    return names_where([](const receiver_kind& kind) { return !kind.is_bound(); });
}

std::vector<std::string> receivers(const frame_format& format)
{
    return names_where(
        [&](const receiver_kind& kind) { return !kind.is_bound() && kind.fits(format); });
}

const receiver_kind& find_receiver(const frame_format& format,
                                   const receiver_options& options,
                                   bool allow_bounds)
{
    const std::string& name = options.receiver;
    require(checked_antennas(format, options.antennas) == 1 || name.empty() ||
                name == "sage-ecm" || name == "sage-ecm-static" || name == "full-csi",
            "only sage-ecm, sage-ecm-static and full-csi take several antennas, not {}",
            name);
    const auto usable = [&](const receiver_kind& kind) {
        return kind.fits(format) && (allow_bounds || !kind.is_bound());
    };
    std::string fault = "there is no receiver '" + name + "'";
    for (const receiver_kind& kind : kinds()) {
        if (usable(kind) && (name.empty() || kind.name == name))
            return kind;
        if (kind.name == name && kind.fits(format))
            fault = name + " needs the true channel, so it runs only in sim";
        else if (kind.name == name && fault.rfind("there", 0) == 0)
            fault = "receiver " + name + " does not fit profile " + format.name();
    }
    throw std::invalid_argument(
        fmt::format("{}: use {}", fault, fmt::join(names_where(usable), ", ")));
}

made make_receiver(const frame_format& format, const receiver_options& options)
{
    return find_receiver(format, options, false).make(format, options);
}

} // namespace gr::ofdmidma
