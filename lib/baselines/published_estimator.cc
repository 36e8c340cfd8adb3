// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/published_estimator.h"
#include "dsp/math.h"

namespace gr::ofdmidma {
namespace {

//! Equation (35) divides by each symbol's mean, so it leaves out those below this share
//! of the smallest symbol.
constexpr float least_mean = 0.5F;

} // namespace

published_estimator::published_estimator(const frame_format& format, int user)
    : one_shot_estimator(format, user), d_stepper(format)
{
}

void published_estimator::start(const user_estimate& estimate, float scale)
{
    one_shot_estimator::start(estimate, scale);
    d_first_cfo = estimate.cfo;
}

void published_estimator::acquire(const observation& seen)
{
    d_cfo = d_first_cfo;
    one_shot_estimator::acquire(seen);
    d_starting = true;
}

void published_estimator::update(const observation& seen)
{
    if (std::exchange(d_starting, false)) {
        one_shot_estimator::update(seen);
        return;
    }
    d_cfo = d_stepper.next_cfo(seen, *this);
    update_phases(seen);
    update_channel(seen);
}

//! Equation (33).
void published_estimator::update_phases(const observation& seen)
{
    correlate_rows({ d_format.frame_blocks(), d_format.fft_size() },
                   seen.spectrum.data(),
                   seen.symbols[0],
                   d_response.data(),
                   d_phases.data());
    std::transform(d_phases.begin(), d_phases.end(), d_phases.begin(), unit);
}

//! Equation (35).
void published_estimator::update_channel(const observation& seen)
{
    const int size = d_format.fft_size();
    std::vector<float> counts(size);
    const auto least_power = static_cast<float>(
        std::pow(least_mean * (d_format.bits_per_symbol() == 4 ? 0.45 : 1), 2));
    std::fill(d_response.begin(), d_response.end(), 0);
    for (int m = 0; m < d_format.frame_blocks(); m++) {
        const gr_complex turn_back = std::conj(d_phases[m]);
        const gr_complex* const received = seen.spectrum[m];
        for (int bin = 0; bin < size; bin++) {
            const gr_complex mean = seen.symbols.at(m, bin);
            const float used = power(mean) >= least_power ? 1 : 0;
            d_response[bin] += received[bin] * turn_back * std::conj(mean) *
                               (used / (power(mean) + 1 - used));
            counts[bin] += used;
        }
    }
    for (int bin = 0; bin < size; bin++)
        d_response[bin] /= std::max(counts[bin], 1.0F);
}

} // namespace gr::ofdmidma
