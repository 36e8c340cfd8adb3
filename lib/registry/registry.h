// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/frame_receiver.h"
#include "reference/genie_receiver.h"
#include <memory>

namespace gr::ofdmidma {

struct receiver_kind {
    template <typename Receiver>
    using maker = std::unique_ptr<Receiver> (*)(const frame_format&,
                                                const receiver_options&);

    std::string name;
    bool (*fits)(const frame_format&);
    // One of these two is null.
    maker<frame_receiver> make;
    maker<genie_receiver> make_genie;
    bool combines_antennas = false;
    //! The simulator gives it frames without CFOs.
    bool needs_no_cfo = false;

    //! In a stream, it also decodes frames that overlap at any offset.
    bool takes_crowds = false;

    //! It is told the truth, and so runs only in the simulator.
    bool is_genie_aided() const { return make_genie != nullptr; }
};

//! The names of all that fit a format, with the genie-aided ones.
std::vector<std::string> simulated_receivers(const frame_format& format);

//! Throws std::invalid_argument, with the names that would do, unless the receiver fits.
const receiver_kind& find_receiver(const frame_format& format,
                                   const receiver_options& options,
                                   bool allow_genies);

//! Throws likewise, and for a genie-aided receiver.
std::unique_ptr<frame_receiver> make_receiver(const frame_format& format,
                                              const receiver_options& options);

} // namespace gr::ofdmidma
