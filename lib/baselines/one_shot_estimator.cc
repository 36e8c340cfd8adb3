// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/one_shot_estimator.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {

one_shot_estimator::one_shot_estimator(const frame_format& format, int user)
    : d_format(format),
      d_slot(slot_blocks * user),
      d_phases(format.frame_blocks(), 1),
      d_response(format.fft_size()),
      d_residual(format, user),
      d_pilots(format.pilot_carriers(user))
{
}

void one_shot_estimator::acquire(const observation& seen)
{
    gr_complex turn = 0;
    for (const int carrier : d_format.used_carriers()) {
        const int bin = wrap(carrier, d_format.fft_size());
        turn += seen.spectrum[d_slot + 1][bin] * std::conj(seen.spectrum[d_slot][bin]);
    }
    // Two blocks leave whole turns open. The synchronizer's CFO settles those alone.
    const double turns = turns_per_block(d_format);
    d_cfo += std::arg(turn * phasor(-d_cfo * turns)) / two_pi / turns;
}

void one_shot_estimator::update(const observation& seen)
{
    d_phases[d_slot] = 1;
    d_phases[d_slot + 1] = phasor(d_cfo * turns_per_block(d_format));
    for (int bin = 0; bin < d_format.fft_size(); bin++) {
        d_response[bin] = 0;
        for (int m = d_slot; m < d_slot + slot_blocks; m++)
            d_response[bin] += seen.spectrum[m][bin] * std::conj(d_phases[m]) *
                               (seen.symbols.known()[m][bin] / slot_blocks);
    }
    follow_pilots(seen);
    d_residual.update(seen, *this);
}

void one_shot_estimator::follow_pilots(const observation& seen)
{
    for (int m = d_format.preamble_blocks(); m < d_format.frame_blocks(); m++) {
        gr_complex sum = 0;
        for (const int carrier : d_pilots) {
            const int bin = wrap(carrier, d_format.fft_size());
            sum += seen.spectrum[m][bin] * std::conj(d_response[bin]);
        }
        d_phases[m] = unit(sum);
    }
}

} // namespace gr::ofdmidma
