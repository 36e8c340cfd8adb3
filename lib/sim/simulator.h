// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/arrays.h"
#include "sim/estimate_errors.h"

namespace gr::ofdmidma {

//! Adds one frame to the sums, and returns whether any packet was lost.
bool count_frame(const std::vector<int>& wrong_by_packet, int packet_bits, tally& sums);

//! All bytes of a packet, from what user_result::data() and the sequence number would be.
OFDMIDMA_API std::vector<uint8_t>
whole_packet(const frame_format& format, bool is_good, const packet& content);

//! Monte Carlo trials of one receiver in one scenario.
class OFDMIDMA_API simulator
{
public:
    struct outcome {
        tally sums;
        std::vector<uint64_t> failed_frames;
    };

    //! With diagnostics in the options, it measures the estimates' errors too.
    simulator(const scenario& setting, const receiver_options& options);
    ~simulator();

    const std::string& receiver_name() const { return d_kind.name; }

    outcome run(uint64_t seed, uint64_t first, uint64_t count);

    using hearings = std::vector<array_receiver::heard>;
    //! Likewise, with a receiver from outside the library in place of its own.
    outcome run(uint64_t seed,
                uint64_t first,
                uint64_t count,
                const std::function<hearings(const simulated_frame&)>& receiver,
                bool is_genie_aided);

    simulated_frame frame(uint64_t seed, uint64_t index);
    //! What its receiver makes of that frame.
    hearings replay(uint64_t seed, uint64_t index);

private:
    hearings receive(const simulated_frame& frame);
    bool
    count_errors(const simulated_frame& frame, const hearings& all, tally& sums) const;

    scenario d_setting;
    const receiver_kind& d_kind;
    bool d_measures_estimates;
    frame_source d_source;
    std::unique_ptr<genie_receiver> d_genie;
    std::optional<array_receiver> d_receiver;
};

} // namespace gr::ofdmidma
