// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::ofdmidma {

//! Users may raise their power by this much, which the amplitude must leave room for.
constexpr double max_power_boost_db = 6;
constexpr double max_power_cut_db = 60;

//! What a base station has measured of one user. It takes a first measurement whole, and
//! later averages over about four.
struct user_tracker {
    int good_frames = 0;
    double own_snr_db = 0; //!< Without any power correction.
    double advance = 0;    //!< How many samples early the user must send.

    void add(double measured_snr_db, double measured_advance)
    {
        good_frames = std::min(good_frames + 1, 4);
        own_snr_db += (measured_snr_db - own_snr_db) / good_frames;
        advance += (measured_advance - advance) / good_frames;
    }

    double power_db_for(double snr_db) const
    {
        return std::clamp(snr_db - own_snr_db, -max_power_cut_db, max_power_boost_db);
    }
};

//! The SNR that users who share a frame are steered to: their mean, if the weakest can
//! reach that.
inline double balanced_snr_db(const std::vector<double>& own_snrs_db)
{
    return std::min(std::accumulate(own_snrs_db.begin(), own_snrs_db.end(), 0.0) /
                        static_cast<double>(own_snrs_db.size()),
                    *std::min_element(own_snrs_db.begin(), own_snrs_db.end()) +
                        max_power_boost_db);
}

} // namespace gr::ofdmidma
