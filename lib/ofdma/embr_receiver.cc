// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdma/embr_receiver.h"
#include "ofdma/carrier_solver.h"

namespace gr::ofdmidma {
namespace {

constexpr int embr_iterations = 5;

} // namespace

embr_receiver::embr_receiver(const frame_format& format,
                             const receiver_options& options,
                             method kind,
                             recipe::maker estimator)
    : sage_receiver(
          format, options, { estimator, decoding_rule::sum_product, feedback::decision }),
      d_method(kind)
{
}

void embr_receiver::iterate()
{
    if (d_participants.empty())
        return;
    const int most = std::min(embr_iterations, d_options.max_iterations);
    restore_orthogonality(d_format,
                          samples(),
                          receivers_in_use(),
                          d_method == method::hl ? std::optional(most) : std::nullopt);
    for (participant& user : d_participants) {
        user.receiver->acquire();
        user.visits++;
        decide(user);
        leave(user);
        share_waveform(user);
    }
    const int iterations = d_method == method::embr ? most : 0;
    for (int k = 0; k < iterations && (undecoded() > 0 || d_options.diagnostics); k++) {
        for (participant& user : d_participants) {
            user.visits++;
            for (int c = 0; c < std::max(d_options.ecm_iterations, 1); c++) {
                separate(user);
                user.receiver->estimate();
                user.separated = false;
                separate(user);
                decide(user);
            }
            // Equation (25).
            user.receiver->acquire();
            leave(user);
        }
    }
}

//! The estimates stay those that the method made.
void embr_receiver::refine(participant& user) { separate(user); }

void embr_receiver::decide(participant& user)
{
    user.receiver->lead().assume_noise(noise_of(*user.receiver));
    if (!user.receiver->decoder().result())
        user.receiver->decode({}, 1, 1);
}

} // namespace gr::ofdmidma
