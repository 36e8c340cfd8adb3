// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>

namespace gr::ofdmidma {

//! A Kalman filter and smoother for one fading tap, which it takes for a damped
//! oscillator.
class tap_smoother
{
public:
    explicit tap_smoother(int blocks) : d_steps(blocks) {}

    //! \param rate The tap's rms change in one block, over its size.
    void start(float power, float rate);

    //! Moves on to a block, in order from 0, and gives the tap that it expects there.
    gr_complex predict(int block);
    float variance() const { return d_now.value; }
    //! \param information One over the variance of \p measured.
    void correct(int block, gr_complex measured, float information);

    //! After the last block, brings what came later into every block's estimate.
    void smooth();
    gr_complex value(int block) const { return d_steps[block].value; }
    gr_complex slope(int block) const { return d_steps[block].slope; }

private:
    struct covariance {
        float value;
        float shared;
        float slope;
    };
    struct step {
        gr_complex value;
        gr_complex slope;
        covariance predicted;
        gr_complex surprise; //!< Over its variance.
        float weight;        //!< One over that variance.
    };

    std::vector<step> d_steps;
    float d_spring = 0;
    float d_keep = 0; //!< What friction leaves of the slope.
    float d_push = 0;
    gr_complex d_value;
    gr_complex d_slope;
    covariance d_now{};
};

} // namespace gr::ofdmidma
