// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/tracking_estimator.h"

namespace gr::ofdmidma {
namespace {

//! In nats.
constexpr float evidence_for_lock = 14;

} // namespace

void tracking_estimator::start(const user_estimate& estimate, float scale)
{
    d_phase.start(estimate.cfo);
    d_channel.start(estimate.channel.data(), scale);
}

void tracking_estimator::acquire(const observation& seen)
{
    d_channel.acquire(seen, block_phases());
}

void tracking_estimator::update(const observation& seen)
{
    if (seen.leader != nullptr) {
        d_phase.take(seen.leader->cfo(), seen.leader->block_phases());
        d_channel.update(seen, block_phases());
        return;
    }
    d_channel.correlate_blocks(seen, d_correlations.data());
    const float evidence = d_phase.update(d_correlations.data());
    // While no data symbol is known, two faded pilots may hide the CFO.
    if (seen.doubt == 1) {
        d_locked = evidence >= evidence_for_lock;
        if (!d_locked && seen.symbols.variance(0) == nullptr) {
            d_channel.square_blocks(seen, d_correlations.data());
            d_locked =
                d_phase.start_from_squares(d_correlations.data(), evidence_for_lock);
        }
    }
    d_channel.update(seen, block_phases());
}

} // namespace gr::ofdmidma
