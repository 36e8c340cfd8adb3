// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule/messages.h"
#include <array>

namespace gr::ofdmidma {

/*!
 * \brief Knows the SNR at which one user's frames decode, by their modulation and the
 * number of users in them.
 *
 * It starts from what they need in white noise. Multipath and real radios need more, so
 * failures raise a threshold and good frames lower it again. It settles where half of
 * the frames fail, at which the next lower modulation carries as much.
 */
class rate_control
{
public:
    explicit rate_control(int repetition = 1);

    bool allows(modulation_index modulation, int users, double snr_db) const
    {
        return snr_db >= d_needed_db.at(users - 1).at(modulation);
    }

    void note(modulation_index modulation, int users, double snr_db, bool decoded);

    //! Call it once a round, so that a modulation which failed is tried again in time.
    void forget_a_little();

private:
    using table = std::array<std::array<double, modulations>, 4>;

    table d_least_db = {};
    table d_needed_db = {};
};

} // namespace gr::ofdmidma
