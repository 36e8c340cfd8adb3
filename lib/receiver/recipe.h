// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_estimator.h"
#include <functional>
#include <memory>

namespace gr::ofdmidma {

//! What tells one receiver from another. All run in sage_receiver.
struct recipe {
    std::string name;
    std::function<std::unique_ptr<user_estimator>(const frame_format&, int user)>
        estimator;
};

const std::vector<recipe>& recipes();

//! Throws std::invalid_argument, with the names that there are, for an unknown one.
const recipe& recipe_named(const std::string& name);

} // namespace gr::ofdmidma
