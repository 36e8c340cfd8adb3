// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_fit.h"
#include <Eigen/Core>

namespace gr::ofdmidma {

//! A channel's delay profile, and the MMSE estimates that it gives: equation (31).
class path_model
{
public:
    //! \param given Each tap's power, a tap a sample; empty to learn them.
    path_model(const frame_format& format, std::vector<double> given);

    //! \param snapshots Noisy responses, by FFT bin, with a column for each OFDM symbol.
    void learn(const Eigen::Ref<const Eigen::MatrixXcf>& snapshots, float noise);
    //! Where the first tap of a given profile lies.
    void set_first_delay(double delay) { d_first_delay = delay; }

    /*!
     * \brief Takes the OFDM symbols in turn, each from those before, its pilots and its
     * decisions.
     *
     * Eight pilots alone cannot tell apart paths whose delays differ by their period.
     * \param known The training symbol and the pilots.
     * \param doppler_turn In radians an OFDM symbol.
     */
    Eigen::MatrixXcf follow(const Eigen::MatrixXcf& received,
                            const Eigen::MatrixXf& known,
                            float noise,
                            double doppler_turn) const;
    //! The responses, given all symbols. \param noise Over the share of the paths' powers
    //! to expect.
    Eigen::MatrixXcf from_all(const Eigen::MatrixXcf& snapshots, float noise) const;

    Eigen::Index paths() const { return d_paths.cols(); }

private:
    frame_format d_format;
    std::vector<double> d_given;
    double d_first_delay = 0;
    channel_fit d_search;
    std::vector<int> d_pilot_bins;
    Eigen::MatrixXcf d_paths; //!< By FFT bin and path, at each path's rms size.
};

} // namespace gr::ofdmidma
