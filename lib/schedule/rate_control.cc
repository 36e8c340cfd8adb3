// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/rate_control.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! How far the code and each constellation are from the capacity of the shared channel.
constexpr std::array<double, modulations> gap_to_capacity_db{ 1.8, 0.8, 2.7 };

constexpr double step_db = 0.25;
//! A threshold stays this close to the SNR of the frames. So eight failures in a row are
//! enough to back off, and forty that were already granted do no more.
constexpr double reach_below_db = 2;
constexpr double reach_above_db = 1;
constexpr double rounds_to_forget = 60;

} // namespace

rate_control::rate_control(int repetition)
{
    for (int users = 1; users <= static_cast<int>(d_least_db.size()); users++) {
        for (modulation_index each = 0; each < modulations; each++) {
            const double bits = users * (1 << each) / (3.0 * repetition);
            d_least_db.at(users - 1).at(each) =
                to_db((std::exp2(bits) - 1) / users) + gap_to_capacity_db.at(each);
        }
    }
    d_needed_db = d_least_db;
}

void rate_control::note(modulation_index modulation,
                        int users,
                        double snr_db,
                        bool decoded)
{
    double& needed = d_needed_db.at(users - 1).at(modulation);
    if (decoded)
        needed = std::max(needed - step_db,
                          d_least_db.at(users - 1).at(modulation) - reach_below_db);
    else
        needed = std::clamp(
            needed + step_db, snr_db - reach_below_db + step_db, snr_db + reach_above_db);
}

void rate_control::forget_a_little()
{
    for (size_t users = 0; users < d_needed_db.size(); users++)
        for (size_t each = 0; each < modulations; each++)
            if (d_needed_db[users][each] > d_least_db[users][each])
                d_needed_db[users][each] -= reach_above_db / rounds_to_forget;
}

} // namespace gr::ofdmidma
