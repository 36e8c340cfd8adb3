// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/frame_demapper.h"
#include "estimation/noise.h"
#include "receiver/antenna_branch.h"

namespace gr::ofdmidma {

/*!
 * \brief The steps of ECM for one user (Wang and Liew, III.C), which the SAGE loop calls
 * in turn.
 *
 * Each antenna has a branch, and all feed one decoder. A frame holds one antenna after
 * the other.
 */
class user_receiver
{
public:
    using peers = std::vector<const user_receiver*>;

    //! \param cells The format, or that folded().
    user_receiver(const frame_format& format,
                  const frame_format& cells,
                  int user,
                  int antennas);

    //! Forgets all estimates, but not what the decoder knows.
    //! \param scales What each antenna's samples were multiplied by.
    void start(const user_estimate& estimate, const std::vector<float>& scales);

    // Each of these is antenna_branch's, at every antenna.
    void separate(const gr_complex* frame, const peers& others);
    void set_noise(const uneven_noise& noise);
    void reconstruct();
    const grid<gr_complex>&
    residual_at(int antenna, const gr_complex* frame, const peers& others);

    //! The M-step. \param precision See observation.
    void estimate(user_estimator& estimator,
                  const peers& others,
                  const grid<float>* precision = nullptr);
    void measure_noise(const peers& others);
    float noise_at(int antenna) const { return d_noise[antenna].mean; }
    //! Gives the decoder the LLRs, in the noise as last measured.
    void demap(const peers& others, interference treatment);

    int user() const { return d_user; }
    packet_decoder& decoder() { return *d_decoder; }
    const packet_decoder& decoder() const { return *d_decoder; }
    bool decoded() const { return d_decoder->result().has_value(); }

    //! The antenna that hears this user best, and so gives its CFO and phases.
    int best_antenna() const { return d_order[0]; }
    antenna_branch& lead() { return *d_branches[best_antenna()]; }
    const channel_state& channel() const { return d_branches[best_antenna()]->channel(); }
    user_view view(int antenna) const;
    static std::vector<user_view> views(int antenna, const peers& users);

    float signal_power_at(int antenna) const;
    //! Summed over the antennas.
    float signal_power() const;

private:
    static antenna_branch::peers branches(int antenna, const peers& users);
    peers interferers_among(const peers& others) const;

    frame_format d_format;
    frame_format d_cells;
    int d_user;
    std::unique_ptr<packet_decoder> d_decoder;
    std::vector<std::unique_ptr<antenna_branch>> d_branches;
    std::vector<carrier_noise> d_noise; //!< By antenna.
    std::vector<int> d_order;           //!< The antennas, with the best first.
};

} // namespace gr::ofdmidma
