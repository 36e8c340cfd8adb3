// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdmidma {

/*!
 * \brief A K-best list sphere detector for 4-QAM users, with max-log LLRs.
 * \ingroup ofdmidma
 *
 * Input 0 has the received vectors, and input 1 the channel matrices, with a row for each
 * antenna. An optional input 2 has the priors, which also shift the centre of the search.
 * Priors and the extrinsic output are vectors of LLRs: each user's I, then its Q,
 * positive for plus.
 */
class OFDMIDMA_API sphere_detector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<sphere_detector>;

    /*!
     * \param noise      Its power at each antenna. Symbols have a power of 1.
     * \param candidates K. From 4 to the power of the users on, the search is exhaustive.
     */
    static sptr make(int users, int antennas, float noise, int candidates = 32);

    virtual void set_noise(float noise) = 0;
};

} // namespace gr::ofdmidma
