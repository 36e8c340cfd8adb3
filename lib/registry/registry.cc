// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry/registry.h"
#include "baselines/ese_receiver.h"
#include "baselines/published_receiver.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/training.h"
#include "mobile/em_receiver.h"
#include "ofdma/embr_estimator.h"
#include "ofdma/embr_receiver.h"
#include "ofdma/ofdma_receiver.h"
#include "receiver/known_estimator.h"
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
using ofdma_knows = ofdma_receiver::knowledge;
using em = em_receiver::method;
using em_knows = em_receiver::knowledge;
using role = receiver_kind::role;
constexpr bool combines = true;

//! The first that fits a format is its default.
const std::vector<receiver_kind>& kinds()
{
    // clang-format off
    static const std::vector<receiver_kind> all{
        { "sage-ecm", role::real, has_slots, make<tracking_receiver, true>, combines },
        { "sage-ecm-static", role::real, has_slots, make<tracking_receiver, false>, combines },
        { "sage-ecm-paper", role::real, has_slots, make<published_receiver, decoding_rule::sum_product> },
        { "sage-min-sum", role::real, has_slots, make<published_receiver, decoding_rule::min_sum> },
        { "one-shot", role::real, has_slots, make_sage<one_shot_estimator> },
        { "spkf-ese", role::real, is_idma, make<ese_receiver, ese_receiver::source::filter> },
        { "full-csi", role::bound, is_idma, make_sage<known_estimator>, combines },
        { "ese-full-csi", role::bound, is_idma, make<ese_receiver, ese_receiver::source::truth> },

        { "sage-ecm", role::real, is_ofdma, make<ofdma_receiver, ofdma_knows::nothing> },
        { "embr", role::real, is_ofdma, make<embr_receiver, embr::embr, by_block> },
        { "ctyh", role::real, is_ofdma, make<embr_receiver, embr::ctyh, by_block> },
        { "hl", role::real, is_ofdma, make<embr_receiver, embr::hl, by_block> },
        { "ideal", role::bound_without_cfo, is_ofdma, make<ofdma_receiver, ofdma_knows::channel> },
        { "full-csi", role::bound, is_ofdma, make<ofdma_receiver, ofdma_knows::channel> },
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
    require_within("max_iterations", options.max_iterations, 1, 10'000);
    require_within("ecm_iterations", options.ecm_iterations, 0, 1000);
    const int antennas = checked_antennas(format, options.antennas);

    // Several kinds may share a name, and the one that passes most tests tells the fault.
    constexpr int all_tests = 4;
    const auto tests_passed = [&](const receiver_kind& kind) {
        return !kind.fits(format)                        ? 1
               : kind.is_bound() && !allow_bounds        ? 2
               : antennas > 1 && !kind.combines_antennas ? 3
                                                         : all_tests;
    };
    const std::string& name = options.receiver;
    int most = 0;
    for (const receiver_kind& kind : kinds()) {
        if (name.empty() || kind.name == name)
            most = std::max(most, tests_passed(kind));
        if (most == all_tests)
            return kind;
    }
    const std::string faults[all_tests] = {
        "there is no receiver '" + name + "'",
        "receiver " + name + " does not fit profile " + format.name(),
        name + " needs the true channel, so it runs only in sim",
        name + " does not take several antennas"
    };
    const auto usable = [&](const receiver_kind& kind) {
        return tests_passed(kind) == all_tests;
    };
    throw std::invalid_argument(
        fmt::format("{}: use {}", faults[most], fmt::join(names_where(usable), ", ")));
}

made make_receiver(const frame_format& format, const receiver_options& options)
{
    return find_receiver(format, options, false).make(format, options);
}

} // namespace gr::ofdmidma
