// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/small_matrix.h"
#include "estimation/preamble/fold_kernels.h"
#include "estimation/user_estimate.h"

namespace gr::ofdmidma {

/*!
 * \brief Every user's CFO and channel from a training symbol that all share, by maximum
 * likelihood.
 *
 * It takes the users in turn, each with the others' best fit subtracted. A user on a comb
 * is fitted to the folded window.
 */
class training_fit
{
public:
    explicit training_fit(const frame_format& format);

    //! A rough fit. \param window The OFDM symbol's FFT window.
    void start(const gr_complex* window);
    //! Goes on with the window so many samples later.
    void move(const gr_complex* window, int shift);
    //! Makes the fit as good as it gets.
    void finish();

    //! For the users that are present, in nats.
    float evidence() const { return d_evidence; }
    //! How far the window should move to take in more of the users' paths.
    int better_shift() const;
    std::vector<user_estimate> estimates() const;

private:
    struct user_model {
        std::vector<int> bins;       //!< Of the folded window.
        aligned_vector<float> signs; //!< By bin.
        small_matrix
            to_weights; //!< From a folded window to those of an orthonormal basis.
        small_matrix to_part;
        std::vector<window_rotation> grid; //!< At each CFO that the search tries.
        window_rotation rotation;
        Eigen::VectorXcf weights;
        split_window waveform;
        float first_energy = 0;
        float unexplained = 0;
        user_estimate estimate = {};
    };

    user_model model_of(const frame_format& cells, int user) const;
    void take(const gr_complex* window);
    void run(int rounds);
    void search_cfo(user_model& user);
    void refine(user_model& user);
    void measure(user_model& user);
    int add_profile(const user_model& user);

    frame_format d_format;
    std::vector<user_model> d_users;
    std::vector<user_model*> d_order; //!< Strongest first.
    aligned_vector<gr_complex> d_window;
    split_window d_left; //!< What no user's fit explains.
    enum { seen_row, fitted_row };
    batched_fft d_parts;
    batched_fft d_taps;
    Eigen::VectorXcf d_timed;
    //! All users' power by delay, from half a prefix before the window's range to half
    //! after.
    std::vector<float> d_profile;
    float d_rms = 0;
    float d_noise = 0;
    float d_evidence = 0;
};

} // namespace gr::ofdmidma
