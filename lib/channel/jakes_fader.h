// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/splitmix.h"
#include <gnuradio/gr_complex.h>
#include <array>

namespace gr::ofdmidma {

//! Rayleigh fading of unit power with Jakes's spectrum, as a sum of rays from all round.
class jakes_fader
{
public:
    //! \param doppler The largest shift, in turns for each unit of time.
    jakes_fader(double doppler, splitmix& random);

    gr_complex at(double time) const;

private:
    struct ray {
        double frequency;
        double phase;
    };
    std::array<ray, 32> d_rays;
};

//! Reads a fader at every sample, by drawing lines between points that are close enough.
class fading_tap
{
public:
    //! \param doppler In turns a sample.
    fading_tap(double doppler, splitmix& random);

    const jakes_fader& fader() const { return d_fader; }

    //! out[n] += gain fading(first + n) in[n]
    void add_to(
        gr_complex* out, const gr_complex* in, gr_complex gain, int64_t first, int count);

private:
    jakes_fader d_fader;
    int64_t d_step;
    int64_t d_knot = -2;
    gr_complex d_before;
    gr_complex d_after;
};

} // namespace gr::ofdmidma
