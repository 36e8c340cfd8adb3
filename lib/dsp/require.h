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

} // namespace gr::ofdmidma
