// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/phase_tracker.h"
#include "receiver/tap_estimator.h"
#include <Eigen/Cholesky>

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a short frame: each tap moves along a line.
 *
 * One MMSE fit over the whole frame weighs each cell by its noise and by the doubt of its
 * symbol.
 */
class ramp_estimator : public tap_estimator
{
public:
    ramp_estimator(const frame_format& format, int user);

    void start(const user_estimate& estimate, float scale) override;
    //! The pilots refine the CFO.
    void acquire(const observation& seen) override;
    void update(const observation& seen) override;

private:
    void set_cfo(double cfo);
    float time_of(int block) const
    {
        return static_cast<float>(2 * block + 1 - d_responses.rows()) / 2;
    }
    void sum_cells(const observation& seen);

    phase_tracker d_line;
    // By carrier, with each cell weighted by the 0th, 1st or 2nd power of its time.
    Eigen::VectorXf d_energy[3];
    Eigen::VectorXcf d_correlation[2];
    Eigen::MatrixXcf d_normal;
    Eigen::VectorXcf
        d_solution; //!< The taps in the middle of the frame, then their slopes.
    Eigen::LLT<Eigen::MatrixXcf> d_solver;
};

} // namespace gr::ofdmidma
