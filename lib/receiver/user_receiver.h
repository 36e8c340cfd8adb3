// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/antenna_branch.h"

namespace gr::ofdmidma {

/*!
 * \brief The steps of ECM for one user (section III.C), which the SAGE loop calls in
 * turn.
 *
 * Each antenna has a branch, and all feed one decoder. A frame holds one antenna after
 * the other.
 */
class user_receiver
{
public:
    using peers = std::vector<const user_receiver*>;

    user_receiver(const frame_format& format,
                  int user,
                  const recipe& parts,
                  int antennas);

    //! \param scales What each antenna's samples were multiplied by.
    void start(const user_estimate& estimate,
               const std::vector<float>& scales,
               const std::vector<int>& drowned_blocks);

    //! Likewise, but the decoder keeps what it knows.
    void start_estimates(const user_estimate& estimate, const std::vector<float>& scales);

    // Each of these is antenna_branch's, at every antenna.
    void separate(const gr_complex* frame, const peers& others);
    void acquire();
    void estimate();
    void measure_noise(const peers& others);
    void reconstruct();
    bool cfo_moved() const { return lead().cfo_moved(); }

    //! The FFT windows of one antenna, less the others' waveforms.
    const grid<gr_complex>&
    residual_at(int antenna, const gr_complex* frame, const peers& others);

    //! Gives the decoder the LLRs, in the noise as last measured.
    void demap(const peers& others);
    //! The E-step: demaps, and runs more decoder passes.
    void decode(const peers& others, int passes, int most_passes);

    int user() const { return d_user; }
    packet_decoder& decoder() { return *d_decoder; }
    const packet_decoder& decoder() const { return *d_decoder; }
    const antenna_branch& antenna(int index) const { return *d_branches[index]; }
    //! The antenna that hears this user best, and so gives its CFO and phases.
    antenna_branch& lead() { return *d_branches[d_order[0]]; }
    const antenna_branch& lead() const { return antenna(d_order[0]); }
    const user_estimator& estimator() const { return lead().estimator(); }
    //! Summed over the antennas.
    float signal_power() const;

private:
    //! Valid until the next call.
    const antenna_branch::peers& at(int antenna, const peers& others);
    peers doubtful_among(const peers& others) const;

    frame_format d_format;
    int d_user;
    std::unique_ptr<packet_decoder> d_decoder;
    std::vector<std::unique_ptr<antenna_branch>> d_branches;
    std::vector<int> d_order; //!< The antennas, with the lead first.
    antenna_branch::peers d_peers;
    int d_decodes = 0;
};

} // namespace gr::ofdmidma
