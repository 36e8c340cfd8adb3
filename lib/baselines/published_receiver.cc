// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/published_receiver.h"

namespace gr::ofdmidma {
namespace {

constexpr int sage_iterations = 10; // K
constexpr int ecm_iterations = 20;  // Z

//! The paper does not say. The decoder's messages last through a visit.
constexpr int passes_per_iteration = 2;

//! With the symbols certain, the M-step has converged after this many.
constexpr int settling_steps = 2;

} // namespace

published_receiver::published_receiver(const frame_format& format,
                                       const receiver_options& options,
                                       decoding_rule rule)
    : sage_receiver(
          format,
          options,
          { make_estimator<published_estimator>,
            rule,
            rule == decoding_rule::min_sum ? feedback::decision : feedback::posterior })
{
}

void published_receiver::iterate()
{
    // Equation (6).
    for (participant& user : d_participants) {
        bootstrap(user);
        user.receiver->decoder().guess();
        user.receiver->reconstruct();
    }
    for (participant& user : d_participants) {
        user.is_peer = true;
        user.separated = false;
    }

    // Going on after a good CRC could change no bit.
    for (int k = 0;
         k < std::min(sage_iterations, d_options.max_iterations) && undecoded() > 0;
         k++) {
        for (participant& user : d_participants) {
            if (!user.receiver->decoder().result())
                run_ecm(user);
            if (user.receiver->decoder().result())
                refine(user);
            leave(user);
        }
    }
}

void published_receiver::bootstrap(participant& user)
{
    separate(user);
    user.receiver->acquire();
    maximize(user);
}

void published_receiver::run_ecm(participant& user)
{
    user_receiver& receiver = *user.receiver;
    const int steps =
        d_options.ecm_iterations > 0 ? d_options.ecm_iterations : ecm_iterations;
    user.visits++;
    receiver.decoder().reset();
    bootstrap(user);
    for (int z = 0; z < steps && !receiver.decoder().result(); z++) {
        receiver.lead().pool_noise();
        receiver.decode({}, passes_per_iteration, passes_per_iteration);
        maximize(user);
    }
    receiver.decoder().harden();
}

void published_receiver::refine(participant& user)
{
    for (int step = 0; step < settling_steps; step++)
        maximize(user);
    user.receiver->lead().pool_noise();
}

void published_receiver::maximize(participant& user)
{
    separate(user);
    user.receiver->estimate();
}

} // namespace gr::ofdmidma
