// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/link_model.h"

namespace gr::ofdmidma {

//! The sum of every user's link to one antenna, plus white noise.
class uplink_channel
{
public:
    //! \param ebn0_db Of a user at amplitude 1 over a link of unit gain.
    uplink_channel(const frame_format& format,
                   const std::vector<user_link>& links,
                   double ebn0_db,
                   uint64_t seed,
                   int antenna = 0);

    void set_ebn0_db(double ebn0_db);

    //! What has been pushed already still takes the old link.
    void change_link(int user, const user_link& link);

    //! Push each user's samples into its link.
    std::vector<link_model>& links() { return d_links; }

    //! How many samples pull() can give now.
    int64_t available() const;

    void pull(gr_complex* out, int count);

    //! Whether an input has ended, and the longest delay has passed since.
    bool finished() const { return remaining() <= 0; }

    //! Forgets the inputs, so that new ones can begin.
    void restart();

    //! Takes whole inputs, one for each link, and gives \p count samples.
    std::vector<gr_complex> run(const std::vector<std::vector<gr_complex>>& inputs,
                                int count);

private:
    user_link at_this_antenna(int user, user_link link) const;
    int64_t remaining() const;

    frame_format d_format;
    std::vector<user_link> d_settings;
    int d_antenna;
    splitmix d_seeds;
    std::vector<link_model> d_links;
    std::vector<link_model> d_replaced; //!< Until their last echoes are out.
    gaussian_noise d_noise;
    float d_noise_rms = 0;
};

} // namespace gr::ofdmidma
