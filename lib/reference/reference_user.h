// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/packet_decoder.h"
#include "estimation/user_estimator.h"
#include "receiver/user_result.h"

namespace gr::ofdmidma {

//! All that a reference receiver holds of one user.
struct reference_user {
    reference_user(const frame_format& format, int user, decoding_rule rule);

    int user;
    packet_decoder decoder; //!< Its symbols() are the extrinsic means.
    //! By antenna. Each has the noise that the user was last detected in.
    std::vector<channel_state> channels;
    int iterations = 0;
    std::vector<iteration_record> records;

    channel_state& channel() { return channels[0]; }
    bool decoded() const { return decoder.result().has_value(); }
    user_view view(int antenna = 0) const;

    // After the decoder has run, these two give the means and the decisions that follow
    // from all that is known, or the exact symbols once the CRC is good. Valid until the
    // next call.
    const symbol_grid& posterior_means();
    const symbol_grid& decisions();

    //! Symbols of which all the data is random, but the same in every frame.
    const symbol_grid& random_symbols();

    //! For an EXIT chart: view() shows these LLRs in place of the decoder's, until it
    //! gets none.
    void pretend(std::optional<grid<llr_t>> extrinsic);

private:
    void set_means(grid<llr_t> llrs);
    grid<llr_t> posterior_llrs();

    symbol_grid d_symbols;
    std::optional<grid<llr_t>> d_pretended;
};

} // namespace gr::ofdmidma
