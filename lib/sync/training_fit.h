// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/small_matrix.h"
#include "sync/detected_frame.h"
#include "sync/tap_basis.h"

namespace gr::ofdmidma {

/*!
 * \brief Every user's CFO and channel from a training block that all share, by maximum
 * likelihood.
 *
 * It takes the users in turn, each with the others' best fit subtracted.
 */
class training_fit
{
public:
    explicit training_fit(const frame_format& format);

    //! After fit(): how far the window should move to take in more of the users' paths.
    int better_shift() const;

    //! \param window The block's FFT window. \return The evidence for those present, in
    //! nats.
    float fit(const gr_complex* window, std::vector<user_estimate>& users);

private:
    struct user_model {
        tap_basis taps;
        Eigen::VectorXf signs;
        small_matrix basis; //!< Orthonormal, with the training symbol in it.
        small_matrix adjoint;
        Eigen::VectorXcf seen;
        Eigen::VectorXcf weights;
        aligned_vector<gr_complex> ramp; //!< At the CFO.
        aligned_vector<gr_complex> waveform = {};
        double cfo = 0;
        float first_energy = 0;
        float unexplained = 0;
        int first_path = 0;
    };

    void set_cfo(user_model& user, double cfo) const;
    void search_cfos();
    void refine(user_model& user, bool last);
    void project(user_model& user,
                 const gr_complex* spectrum,
                 Eigen::VectorXcf& weights) const;
    void add_profile(user_model& user);
    user_estimate describe(const user_model& user, float noise, float rms) const;

    frame_format d_format;
    std::vector<user_model> d_users;
    std::vector<user_model*> d_order;  //!< Strongest first.
    aligned_vector<gr_complex> d_left; //!< What no user's fit explains.
    grid<gr_complex> d_grid_ramps;
    batched_fft d_grid;
    batched_fft d_forward; //!< Row 1 is the derivative of row 0 by the CFO.
    batched_fft d_inverse;
    Eigen::VectorXcf d_slopes;
    //! All users' power by delay, from half a prefix before the window's range to half
    //! after.
    std::vector<float> d_profile;
    float d_noise = 0;
};

} // namespace gr::ofdmidma
