// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/ofdma_receiver.h"
#include "receiver/carrier_solver.h"

namespace gr::ofdmidma {
namespace {

constexpr int most_iterations = 10;

} // namespace

ofdma_receiver::ofdma_receiver(const frame_format& format,
                               const receiver_options& options,
                               recipe::maker estimator)
    : sage_receiver(
          format, options, { estimator, decoding_rule::sum_product, feedback::posterior })
{
}

void ofdma_receiver::iterate()
{
    // Soft cancellation cannot find its own way into 16-QAM.
    const bool starts_linear = d_format.bits_per_symbol() == 4 && !d_participants.empty();
    if (starts_linear)
        restore_orthogonality(d_format, samples(), receivers_in_use());
    for (participant& user : d_participants) {
        user_receiver& receiver = *user.receiver;
        for (int step = 0; starts_linear && step < 2; step++) {
            receiver.measure_leakage({});
            if (user.visits++ == 0)
                receiver.acquire();
            receiver.estimate();
            receiver.decode({}, 1, 1);
        }
        receiver.reconstruct();
        user.has_waveform = true;
    }

    std::vector<bool> settled(d_participants.size());
    bool changed = true;
    for (int k = 0; k < std::min(most_iterations, d_options.max_iterations) && changed;
         k++) {
        changed = k == 0;
        for (size_t i = 0; i < settled.size() && undecoded() > 0; i++) {
            participant& user = d_participants[i];
            packet_decoder& decoder = user.receiver->decoder();
            if (settled[i])
                continue;
            refine(user);
            // A decoded user gets one more estimate, from its certain symbols.
            settled[i] = decoder.result().has_value();
            if (!settled[i]) {
                user.visits++;
                separate(user);
                user.receiver->decode({}, 1, 1);
            }
            changed = changed || (!settled[i] && decoder.changed_bits() > 0);
            leave(user);
        }
    }
}

void ofdma_receiver::refine(participant& user)
{
    separate(user);
    user.receiver->measure_leakage(peers_of(user));
    if (user.visits == 0)
        user.receiver->acquire();
    user.receiver->estimate();
}

} // namespace gr::ofdmidma
