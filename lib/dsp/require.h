// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fmt/format.h>
#include <stdexcept>
#include <utility>

namespace gr::ofdmidma {

//! Throws std::invalid_argument with the formatted cause unless the condition holds.
template <typename... Args>
void require(bool condition, fmt::format_string<Args...> cause, Args&&... args)
{
    if (!condition)
        throw std::invalid_argument(fmt::format(cause, std::forward<Args>(args)...));
}

inline void require_within(const char* name, double value, double lowest, double highest)
{
    require(value >= lowest && value <= highest,
            "{} must be from {:.10g} to {:.10g}, not {:.10g}",
            name,
            lowest,
            highest,
            value);
}

} // namespace gr::ofdmidma
