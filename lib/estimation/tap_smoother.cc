// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/tap_smoother.h"
#include "dsp/vectorized.h"

namespace gr::ofdmidma {
namespace {

//! This much makes the oscillator's spectrum most like Jakes's.
constexpr float damping = 0.3F;

} // namespace

void tap_smoother::start(const reals& powers, const reals& rates)
{
    d_now = {};
    for (int t = 0; t < lanes; t++) {
        d_spring[t] = rates[t] * rates[t];
        d_keep[t] = 1 - 2 * damping * rates[t];
        d_push[t] = 4 * damping * rates[t] * d_spring[t] * powers[t];
        d_now.spread.value[t] = powers[t];
        d_now.spread.slope[t] = d_spring[t] * powers[t];
    }
}

// The slope moves first, to keep * slope - spring * value, and the value then moves by
// it.
const tap_smoother::complexes& tap_smoother::predict(int m)
{
    vectorized([&] {
        for (int t = 0; t < lanes; t++) {
            const float keep = d_keep[t];
            const float spring = d_spring[t];
            auto& spread = d_now.spread;
            d_now.slope.set(t, keep * d_now.slope[t] - spring * d_now.value[t]);
            d_now.value.set(t, d_now.value[t] + d_now.slope[t]);
            const float with_old_value =
                keep * spread.shared[t] - spring * spread.value[t];
            spread.slope[t] = keep * keep * spread.slope[t] -
                              2 * keep * spring * spread.shared[t] +
                              spring * spring * spread.value[t] + d_push[t];
            spread.shared[t] = with_old_value + spread.slope[t];
            spread.value[t] += with_old_value + spread.shared[t];
        }
        d_steps[m].taps = d_now;
    });
    return d_now.value;
}

void tap_smoother::correct(int m, complexes measured, float information)
{
    vectorized([&, information, &here = d_steps[m]] {
#pragma GCC ivdep
        for (int t = 0; t < lanes; t++) {
            auto& spread = d_now.spread;
            const float left = 1 / (1 + information * spread.value[t]);
            const float weight = here.weight[t] = information * left;
            const gr_complex surprise = weight * (measured[t] - d_now.value[t]);
            here.surprise.set(t, surprise);
            d_now.value.set(t, d_now.value[t] + spread.value[t] * surprise);
            d_now.slope.set(t, d_now.slope[t] + spread.shared[t] * surprise);
            spread.slope[t] -= weight * spread.shared[t] * spread.shared[t];
            spread.shared[t] *= left;
            spread.value[t] *= left;
        }
    });
}

// Bryson and Frazier's form, which inverts nothing.
void tap_smoother::smooth(int steps)
{
    vectorized([&] {
        complexes on_values{};
        complexes on_slopes{};
        for (auto here = d_steps.rend() - steps; here != d_steps.rend(); ++here) {
            auto& [value, slope, spread] = here->taps;
#pragma GCC ivdep
            for (int t = 0; t < lanes; t++) {
                const gr_complex on_slope = on_slopes[t];
                const gr_complex on_value =
                    on_values[t] + here->surprise[t] -
                    here->weight[t] *
                        (spread.value[t] * on_values[t] + spread.shared[t] * on_slope);
                value.set(t,
                          value[t] + spread.value[t] * on_value +
                              spread.shared[t] * on_slope);
                slope.set(t,
                          slope[t] + spread.shared[t] * on_value +
                              spread.slope[t] * on_slope);
                on_values.set(t, on_value - d_spring[t] * (on_value + on_slope));
                on_slopes.set(t, d_keep[t] * (on_value + on_slope));
            }
        }
    });
}

} // namespace gr::ofdmidma
