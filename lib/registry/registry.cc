// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry/registry.h"
#include "dsp/require.h"
#include "frame/antennas.h"
#include "frame/training.h"
#include "receiver/idma_receiver.h"
#include "receiver/ofdma_receiver.h"
#include "reference/genie/idma_genie.h"
#include "reference/genie/ofdma_genie.h"
#include "reference/ku/em_receiver.h"
#include "reference/poveda/ese_receiver.h"
#include "reference/pun/embr_receiver.h"
#include "reference/wang/wang_receiver.h"
#include <fmt/ranges.h>

namespace gr::ofdmidma {
namespace {

template <typename Interface, typename Receiver, auto... variant>
std::unique_ptr<Interface> make(const frame_format& format,
                                const receiver_options& options)
{
    return std::make_unique<Receiver>(format, options, variant...);
}

using condition = bool (*)(const frame_format&);

template <typename Receiver, auto... variant>
receiver_kind real(const char* name, condition fits, bool combines = false)
{
    return { name, fits, make<frame_receiver, Receiver, variant...>, nullptr, combines };
}

template <typename Receiver, auto... variant>
receiver_kind
genie(const char* name, condition fits, bool combines = false, bool no_cfo = false)
{
    return { name,     fits,  nullptr, make<genie_receiver, Receiver, variant...>,
             combines, no_cfo };
}

receiver_kind for_crowds(receiver_kind kind)
{
    kind.takes_crowds = true;
    return kind;
}

bool is_idma(const frame_format& format)
{
    return has_slots(format) || format.repetition() > 1;
}
bool is_ofdma(const frame_format& format)
{
    return !has_slots(format) && format.disjoint();
}
bool is_mobile(const frame_format& format)
{
    return !is_idma(format) && !is_ofdma(format);
}

bool is_mobile_coded(const frame_format& format)
{
    return format.code() == channel_code::convolutional;
}

//! The first that fits a format is its default.
const std::vector<receiver_kind>& kinds()
{
    using wang = wang_receiver::method;
    using embr = embr_receiver::method;
    using em = em_receiver::method;
    constexpr bool combines = true;
    constexpr bool without_cfo = true;
    // clang-format off
    static const std::vector<receiver_kind> all{
        for_crowds(real<idma_receiver, true>("sage-ecm", has_slots, combines)),
        for_crowds(real<idma_receiver, false>("sage-ecm-static", has_slots, combines)),
        real<wang_receiver, wang::sum_product>("sage-ecm-paper", has_slots),
        real<wang_receiver, wang::min_sum>("sage-min-sum", has_slots),
        real<wang_receiver, wang::one_shot>("one-shot", has_slots),
        real<ese_receiver>("spkf-ese", is_idma),
        real<wang_receiver, wang::extrinsic_phases>("sage-ecm-paper-extrinsic", has_slots),
        real<wang_receiver, wang::few_taps>("sage-ecm-paper-taps", has_slots),
        genie<idma_genie>("full-csi", is_idma, combines),
        genie<wang_receiver, wang::sum_product>("paper-full-csi", has_slots),
        genie<ese_receiver>("ese-full-csi", is_idma),

        real<ofdma_receiver>("sage-ecm", is_ofdma),
        real<embr_receiver, embr::embr>("embr", is_ofdma),
        real<embr_receiver, embr::ctyh>("ctyh", is_ofdma),
        real<embr_receiver, embr::hl>("hl", is_ofdma),
        genie<ofdma_genie>("ideal", is_ofdma, !combines, without_cfo),
        genie<ofdma_genie>("full-csi", is_ofdma),
        genie<embr_receiver, embr::embr>("embr-full-csi", is_ofdma),
        genie<embr_receiver, embr::ctyh>("ctyh-full-csi", is_ofdma),
        genie<embr_receiver, embr::hl>("hl-full-csi", is_ofdma),

        real<em_receiver, em::turbo>("turbo-em", is_mobile_coded),
        real<em_receiver, em::ml>("ml-em", is_mobile),
        real<em_receiver, em::one_tap>("one-tap", is_mobile),
        genie<em_receiver, em::turbo>("full-csi", is_mobile),
        genie<em_receiver, em::known_data>("full-csi-data", is_mobile),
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
    return names_where([](const receiver_kind& kind) { return !kind.is_genie_aided(); });
}

std::vector<std::string> receivers(const frame_format& format)
{
    return names_where([&](const receiver_kind& kind) {
        return !kind.is_genie_aided() && kind.fits(format);
    });
}

std::vector<std::string> simulated_receivers(const frame_format& format)
{
    return names_where([&](const receiver_kind& kind) { return kind.fits(format); });
}

const receiver_kind& find_receiver(const frame_format& format,
                                   const receiver_options& options,
                                   bool allow_genies)
{
    require_within("max_iterations", options.max_iterations, 1, 10'000);
    require_within("ecm_iterations", options.ecm_iterations, 0, 1000);
    const int antennas = checked_antennas(format, options.antennas);

    // Several kinds may share a name, and the one that passes most tests tells the fault.
    constexpr int all_tests = 4;
    const auto tests_passed = [&](const receiver_kind& kind) {
        return !kind.fits(format)                        ? 1
               : kind.is_genie_aided() && !allow_genies  ? 2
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

std::unique_ptr<frame_receiver> make_receiver(const frame_format& format,
                                              const receiver_options& options)
{
    return find_receiver(format, options, false).make(format, options);
}

} // namespace gr::ofdmidma
