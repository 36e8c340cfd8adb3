// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/recipe.h"
#include "dsp/require.h"
#include "receiver/one_shot_estimator.h"
#include "receiver/tracking_estimator.h"
#include <gnuradio/ofdmidma/receiver_options.h>
#include <fmt/ranges.h>

namespace gr::ofdmidma {
namespace {

template <typename Estimator>
std::unique_ptr<user_estimator> make(const frame_format& format, int user)
{
    return std::make_unique<Estimator>(format, user);
}

} // namespace

const std::vector<recipe>& recipes()
{
    static const std::vector<recipe> all{
        { "sage-ecm", make<tracking_estimator> },
        { "one-shot", make<one_shot_estimator> },
    };
    return all;
}

std::vector<std::string> receivers()
{
    std::vector<std::string> names;
    for (const recipe& known : recipes())
        names.push_back(known.name);
    return names;
}

const recipe& recipe_named(const std::string& name)
{
    for (const recipe& known : recipes())
        if (known.name == name)
            return known;
    throw std::invalid_argument(
        fmt::format("unknown receiver '{}': use {}", name, fmt::join(receivers(), ", ")));
}

} // namespace gr::ofdmidma
