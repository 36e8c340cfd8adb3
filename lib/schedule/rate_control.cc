// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule/rate_control.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! How far the code and each constellation are from the capacity of the shared channel.
constexpr std::array<double, modulations> gap_to_capacity_db{ 1.8, 1.2, 3.0 };

constexpr double step_up_db = 0.3;
//! A threshold stays within this of the SNR at which frames fail. So four failures in a
//! row are enough to back off, and forty that were already granted do no more.
constexpr double reach_db = 1;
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
    needed = decoded ? needed - step_up_db / 2
                     : std::clamp(needed + step_up_db,
                                  snr_db - reach_db + step_up_db,
                                  snr_db + reach_db);
    needed = std::max(needed, d_least_db.at(users - 1).at(modulation));
}

void rate_control::forget_a_little()
{
    for (size_t users = 0; users < d_needed_db.size(); users++)
        for (size_t each = 0; each < modulations; each++)
            d_needed_db[users][each] =
                std::max(d_needed_db[users][each] - reach_db / rounds_to_forget,
                         d_least_db[users][each]);
}

} // namespace gr::ofdmidma
