// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/wang/wang_receiver.h"
#include "reference/wang/estimators.h"

namespace gr::ofdmidma {
namespace {

constexpr int sage_iterations = 10; // K
constexpr int ecm_iterations = 20;  // Z
//! The paper does not say. The decoder's messages last through one user's ECM.
constexpr int passes_per_iteration = 2;
//! With the symbols certain, the M-step has converged after this many.
constexpr int settling_steps = 2;

} // namespace

wang_receiver::wang_receiver(const frame_format& format,
                             const receiver_options& options,
                             method kind)
    : reference_receiver(format,
                         options,
                         kind == method::min_sum ? decoding_rule::min_sum
                                                 : decoding_rule::sum_product),
      d_method(kind),
      d_taps(format, format.used_carriers())
{
}

void wang_receiver::iterate(bool estimates)
{
    // Equation (6).
    for (reference_user* user : d_users)
        if (estimates)
            user->channel() = one_shot(*user);
    for (reference_user* user : d_users)
        model().reconstruct(user->user, user->channel(), user->random_symbols());

    // Once all CRCs are good no bit can change, and one more iteration settles the
    // estimates.
    bool settled = false;
    for (int k = 0; k < std::min(sage_iterations, d_max_iterations) && !settled; k++) {
        settled = all_decoded();
        for (reference_user* user : d_users) {
            run_ecm(*user, estimates);
            model().reconstruct(user->user, user->channel(), user->decisions()); // (9)
            record(*user);
        }
    }
}

//! Solves equation (8) for one user.
void wang_receiver::run_ecm(reference_user& user, bool estimates)
{
    channel_state& channel = user.channel();
    const bool maximizes = estimates && d_method != method::one_shot;
    const auto separate = [&] { return model().separate(user.user, channel.cfo); }; // (7)
    if (estimates && !(maximizes && user.decoded()))
        channel = one_shot(user);
    if (!user.decoded()) {
        user.iterations++;
        user.decoder.reset();
    }

    const int steps =
        d_options.ecm_iterations > 0 ? d_options.ecm_iterations : ecm_iterations;
    for (int z = 0; z < steps && !user.decoded(); z++) {
        const user_signal seen = separate();
        channel.noise = pooled_noise(d_format, user.user, seen.spectrum, channel); // (23)
        demap_alone(user, seen.spectrum);                                          // (22)
        user.decoder.decode(passes_per_iteration, passes_per_iteration);
        if (maximizes)
            maximize(user, seen);
    }
    for (int step = 0; step < settling_steps && maximizes && user.decoded(); step++)
        maximize(user, separate());
    channel.noise = pooled_noise(d_format, user.user, separate().spectrum, channel);
}

//! The CFO and the channel from the preamble, and the phases from the pilots.
channel_state wang_receiver::one_shot(reference_user& user)
{
    const double coarse_cfo = user.channel().coarse_cfo;
    const double cfo = cfo_from_preamble(d_format,
                                         user.user,
                                         model().separate(user.user, coarse_cfo).spectrum,
                                         coarse_cfo);
    const grid<gr_complex>& spectrum = model().separate(user.user, cfo).spectrum;
    channel_state channel = channel_from_preamble(d_format, user.user, spectrum, cfo);
    channel.coarse_cfo = coarse_cfo;
    if (d_method == method::few_taps) {
        const std::vector<float> weights(d_format.fft_size(), 1);
        d_taps.fit(channel.responses[0], weights.data(), channel.responses[0]);
    }
    channel.phases = phases_from_pilots(d_format, user.user, spectrum, channel);
    return channel;
}

//! The three stages of the M-step.
void wang_receiver::maximize(reference_user& user, const user_signal& seen)
{
    channel_state& channel = user.channel();
    const symbol_grid& symbols =
        d_method == method::min_sum ? user.decisions() : user.posterior_means();
    channel.cfo = model().next_cfo(seen, channel, symbols); // (30)
    const grid<gr_complex>& spectrum = model().separate(user.user, channel.cfo).spectrum;
    channel.phases = phases_from_symbols( // (33)
        spectrum,
        d_method == method::extrinsic_phases ? user.decoder.symbols() : symbols,
        channel.responses[0]);
    channel.responses =
        response_from_symbols(d_format, spectrum, symbols, channel.phases); // (35)
}

} // namespace gr::ofdmidma
