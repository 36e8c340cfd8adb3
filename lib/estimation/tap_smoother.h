// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <array>
#include <vector>

namespace gr::ofdmidma {

/*!
 * \brief Kalman filters and smoothers for independent fading taps, side by side.
 *
 * Model: each tap is a damped oscillator that noise drives, whose spectrum is near
 * Jakes's. Its rate is its rms change in one step over its rms size, and may be up to
 * 0.55.
 *
 * As with any Kalman filter: start(), then predict() and correct() for each step in
 * order, and then smooth().
 */
class tap_smoother
{
public:
    static constexpr int lanes = 24;
    using reals = std::array<float, lanes>;

    //! The parts lie apart, so that loops over the taps become vectors.
    struct complexes {
        reals re;
        reals im;

        gr_complex operator[](int tap) const { return { re[tap], im[tap] }; }

        void set(int tap, gr_complex z)
        {
            re[tap] = z.real();
            im[tap] = z.imag();
        }
    };

    explicit tap_smoother(int most_steps) : d_steps(most_steps) {}

    void start(const reals& powers, const reals& rates);

    //! Moves on to step \p m, and gives the taps that it expects there.
    const complexes& predict(int m);
    const reals& variances() const { return d_now.spread.value; }

    //! \param information One over the variance of each measured tap.
    void correct(int m, complexes measured, float information);

    //! Brings what came later into every step's estimate.
    void smooth(int steps);

    const complexes& values(int m) const { return d_steps[m].taps.value; }
    const complexes& slopes(int m) const { return d_steps[m].taps.slope; }

private:
    struct belief {
        complexes value;
        complexes slope;
        struct {
            reals value;
            reals shared;
            reals slope;
        } spread;
    };

    struct step {
        belief taps;        //!< As predicted, until smooth().
        complexes surprise; //!< Over its variance.
        reals weight;       //!< One over that variance.
    };

    std::vector<step> d_steps;
    reals d_spring{};
    reals d_keep{}; //!< What friction leaves of the slope.
    reals d_push{};
    belief d_now{};
};

} // namespace gr::ofdmidma
