// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace gr::ofdmidma {

/*!
 * \brief The K-best list sphere detector of Wang, Xu, Chen and Hanzo, for 4-QAM.
 *
 * Bits 2u and 2u + 1 are the signs of user u's I and Q, with 0 for plus. LLRs are in
 * nats.
 */
class list_detector
{
public:
    static constexpr int most_users = 8;
    static constexpr int most_antennas = 8;

    struct candidate {
        float distance; //!< From what was received, squared and over the noise.
        uint32_t bits;
    };

    list_detector(int users, int antennas, int candidates);

    //! The candidates, or all vectors of symbols if those are fewer.
    int list_size() const { return d_size; }
    //! The partial distances that one search evaluates.
    int64_t distances_per_search() const;

    /*!
     * \brief Lists the candidates nearest to the centre: equation (4).
     * \param channel Row by row, with a row for each antenna.
     * \param priors  Shift the centre from the MMSE estimate to the SIC-MMSE one. May be
     * null.
     */
    void search(const gr_complex* received,
                const gr_complex* channel,
                float noise,
                const float* priors,
                candidate* list);

    //! The max-log extrinsic LLRs.
    void weigh(const candidate* list, const float* priors, float* llrs) const;

private:
    using matrix = Eigen::
        Matrix<gr_complex, Eigen::Dynamic, Eigen::Dynamic, 0, most_users, most_users>;
    using column = Eigen::Matrix<gr_complex, Eigen::Dynamic, 1, 0, most_users, 1>;

    column centre(const column& received,
                  const matrix& channel,
                  float noise,
                  const float* priors) const;
    int descend(const matrix& triangle, gr_complex target, int level, int count);
    int keep_best(int count);
    void interference(const gr_complex* gains, int first_user, int count);

    int d_users;
    int d_antennas;
    int d_size;
    // By node.
    std::vector<uint32_t> d_bits;
    std::vector<float> d_distances;
    std::vector<float> d_re;
    std::vector<float> d_im;
    // By child.
    std::vector<uint32_t> d_child_bits;
    std::vector<float> d_child_distances;
};

} // namespace gr::ofdmidma
