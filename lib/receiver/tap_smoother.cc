// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/tap_smoother.h"

namespace gr::ofdmidma {
namespace {

//! This much makes the oscillator's spectrum most like Jakes's.
constexpr float damping = 0.3F;

} // namespace

void tap_smoother::start(float power, float rate)
{
    d_spring = rate * rate;
    d_keep = 1 - 2 * damping * rate;
    d_push = 4 * damping * rate * d_spring * power;
    d_value = d_slope = 0;
    d_now = { power, 0, d_spring * power };
}

// The slope moves first, to keep * slope - spring * value, and the value then moves by
// it.
gr_complex tap_smoother::predict(int block)
{
    d_slope = d_keep * d_slope - d_spring * d_value;
    d_value += d_slope;
    const float slope = d_keep * d_keep * d_now.slope -
                        2 * d_keep * d_spring * d_now.shared +
                        d_spring * d_spring * d_now.value + d_push;
    const float with_old_value = d_keep * d_now.shared - d_spring * d_now.value;
    d_now = { d_now.value + 2 * with_old_value + slope, with_old_value + slope, slope };
    d_steps[block] = { d_value, d_slope, d_now, 0, 0 };
    return d_value;
}

void tap_smoother::correct(int block, gr_complex measured, float information)
{
    step& here = d_steps[block];
    here.weight = information / (1 + information * d_now.value);
    here.surprise = here.weight * (measured - d_value);
    d_value += d_now.value * here.surprise;
    d_slope += d_now.shared * here.surprise;
    const float left = 1 / (1 + information * d_now.value);
    d_now = { d_now.value * left,
              d_now.shared * left,
              d_now.slope - here.weight * d_now.shared * d_now.shared };
}

// Bryson and Frazier's form, which inverts nothing.
void tap_smoother::smooth()
{
    gr_complex on_value = 0;
    gr_complex on_slope = 0;
    for (auto here = d_steps.rbegin(); here != d_steps.rend(); ++here) {
        const covariance& spread = here->predicted;
        on_value += here->surprise -
                    here->weight * (spread.value * on_value + spread.shared * on_slope);
        here->value += spread.value * on_value + spread.shared * on_slope;
        here->slope += spread.shared * on_value + spread.slope * on_slope;
        const gr_complex on_new_slope = on_value + on_slope;
        on_value -= d_spring * on_new_slope;
        on_slope = d_keep * on_new_slope;
    }
}

} // namespace gr::ofdmidma
