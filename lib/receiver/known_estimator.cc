// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/known_estimator.h"

namespace gr::ofdmidma {

void known_estimator::start(const user_estimate& estimate, float scale)
{
    d_truth = *estimate.truth;
    for (grid<gr_complex>* gains : { &d_truth.responses, &d_truth.slopes })
        for (int i = 0; i < gains->size(); i++)
            gains->data()[i] *= scale;
    d_truth.noise *= scale * scale;
}

} // namespace gr::ofdmidma
