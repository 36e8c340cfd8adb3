// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/frame_placer.h"
#include "receiver/user_receiver.h"
#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! In nats. A failed frame with less may be no frame.
constexpr float evidence_to_report = 12;

//! One device's frame among others, and all that is believed of it.
struct crowd_member {
    placement place;

    std::optional<packet> content = {}; //!< Once it has passed its CRC.
    std::vector<uint8_t> bytes = {};
    //! It was decoded or tried as part of a frame whose users arrived together.
    bool is_from_group = false;
    //! Another device with its number sends meanwhile, on the same pilot carriers.
    bool has_twin = false;
    bool needs_squares = false; //!< See uneven_noise.
    int iterations = 0;
    int second_guesses = 0;
    //! Of its symbols: 1 at first, and 0 once it is decoded.
    float variance = 1;
    double delay = 0; //!< Of its first path, from the start.

    //! Held from its first iteration until it is decoded or given up.
    std::unique_ptr<user_receiver> receiver = {};
    std::vector<float>
        scales = {}; //!< What each antenna's samples are multiplied by for that.

    //! What has been taken out of the stream for it, and the power that was left there
    //! then.
    std::vector<gr_complex> waveform = {};
    float power_left = 0;

    //! What its SINR is worth, as a share of what decoding needs: now, and when it was
    //! last tried and last placed.
    std::optional<float> outlook = {};
    float outlook_tried = 0;
    float outlook_placed = 0;

    std::optional<user_diagnostics> diagnostics = {};
    bool is_open = true;      //!< It is neither decoded nor given up.
    bool is_reported = false; //!< Its turn to be given out has come.
    bool was_given_out = false;

    bool decoded() const { return content.has_value(); }
    //! Whether its start may well be wrong.
    bool is_doubtful() const
    {
        return is_open && place.evidence < evidence_to_report && variance > 0.7F;
    }
};

} // namespace gr::ofdmidma
