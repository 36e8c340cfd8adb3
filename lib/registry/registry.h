// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/frame_receiver.h"
#include <memory>

namespace gr::ofdmidma {

struct receiver_kind {
    //! A bound is told the truth, and so runs only in the simulator.
    enum class role { real, bound, bound_without_cfo };
    bool is_bound() const { return part != role::real; }

    std::string name;
    role part;
    bool (*fits)(const frame_format&);
    std::unique_ptr<frame_receiver> (*make)(const frame_format&, const receiver_options&);
    bool combines_antennas = false;
};

//! Throws std::invalid_argument, with the names that would do, unless the receiver fits.
const receiver_kind& find_receiver(const frame_format& format,
                                   const receiver_options& options,
                                   bool allow_bounds);

//! Throws likewise, and for a bound.
std::unique_ptr<frame_receiver> make_receiver(const frame_format& format,
                                              const receiver_options& options);

} // namespace gr::ofdmidma
