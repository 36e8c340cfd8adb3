// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/interleaver.h"
#include "reference/xu/list_detector.h"
#include "reference/xu/sdma_design.h"

namespace gr::ofdmidma {

/*!
 * \brief One block from all users, from the outer code's bits to their LLRs.
 *
 * Carriers fade independently, and the receiver knows them. Grids have a row for each
 * user.
 */
class sdma_link
{
public:
    sdma_link(const sdma_design& design, int code_bits);

    //! \param snr The power of all users at one antenna, over its noise.
    void send(const grid<uint8_t>& code_bits, double snr, splitmix& random);

    //! Runs the sphere detector, on the priors that the last exchange() left.
    void detect();
    //! Runs the inner code, if any. Takes a user's priors, and gives extrinsic LLRs.
    void exchange(int user, const float* priors, float* llrs);

    //! The partial distances that each use of the channel has cost since send().
    int64_t distances() const { return d_searches * d_detector.distances_per_search(); }

private:
    sdma_design d_design;
    int d_uses;
    list_detector d_detector;
    punctured_code d_inner;
    std::vector<permutation> d_before_inner; //!< By user, like the next.
    std::vector<permutation> d_after_inner;
    float d_noise = 0;
    int d_searches = 0;
    // A row for each use of the channel.
    grid<gr_complex> d_channels;
    grid<gr_complex> d_received;
    grid<list_detector::candidate> d_lists;
    // A row for each user, in the order on the air.
    grid<float> d_priors;
    grid<float> d_detected;
};

} // namespace gr::ofdmidma
