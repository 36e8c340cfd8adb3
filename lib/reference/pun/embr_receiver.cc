// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/pun/embr_receiver.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

constexpr int embr_iterations = 5;

} // namespace

grid<gr_complex> fit_each_symbol(const tap_basis& taps,
                                 const grid<gr_complex>& spectrum,
                                 const symbol_grid& symbols)
{
    grid<gr_complex> responses(spectrum.rows(), spectrum.columns());
    std::vector<gr_complex> matched(spectrum.columns());
    std::vector<float> energy(spectrum.columns());
    for (int m = 0; m < spectrum.rows(); m++) {
        for (const int bin : taps.bins) {
            matched[bin] = spectrum[m][bin] * std::conj(symbols.at(m, bin));
            energy[bin] = power(symbols.at(m, bin));
        }
        taps.fit(matched.data(), energy.data(), responses[m]);
    }
    return responses;
}

grid<gr_complex> cancel_leakage(const carrier_leakage& leakage,
                                int users,
                                const grid<gr_complex>& spectrum,
                                int iterations)
{
    const Eigen::MatrixXcf all = leakage.matrix(leakage.bins, Eigen::all);
    const Eigen::MatrixXcf received = by_columns(spectrum)(leakage.bins, Eigen::all);
    Eigen::MatrixXcf undo = Eigen::MatrixXcf::Zero(all.rows(), all.cols());
    Eigen::MatrixXcf between = all;
    for (Eigen::Index first = 0, each = all.cols() / users; first < all.cols();
         first += each) {
        undo.block(first, first, each, each) =
            all.block(first, first, each, each).adjoint();
        between.block(first, first, each, each).setZero();
    }
    Eigen::MatrixXcf restored = undo * received;
    for (int k = 0; k < iterations; k++)
        restored = undo * (received - between * restored).eval();
    return leakage.to_spectrum(restored);
}

embr_receiver::embr_receiver(const frame_format& format,
                             const receiver_options& options,
                             method kind)
    : reference_receiver(format, options), d_method(kind)
{
    for (int user = 0; user < format.users(); user++)
        d_taps.emplace_back(format, training_carriers(format, user));
}

void embr_receiver::iterate(bool estimates)
{
    // Equation (26).
    const int most = std::min(embr_iterations, d_max_iterations);
    std::vector<user_view> views = others(*d_users[0]);
    views.push_back(d_users[0]->view());
    const carrier_leakage leakage(d_format, views);
    const grid<gr_complex>& received = model().transform(0).spectrum;
    const grid<gr_complex> restored =
        d_method == method::hl
            ? cancel_leakage(leakage, static_cast<int>(views.size()), received, most)
            : restore_orthogonality(leakage, received, d_users[0]->channel().noise);

    // The channel from the pilots, and equation (27).
    for (reference_user* user : d_users) {
        if (estimates) {
            std::fill(user->channel().phases.begin(), user->channel().phases.end(), 1);
            fit(*user, restored, user->decoder.symbols());
        }
        decide(*user, restored);
        model().reconstruct(user->user, user->channel(), user->decisions());
        user->iterations++;
    }

    for (int k = 0; k < most && d_method == method::embr; k++) {
        for (reference_user* user : d_users) {
            record(*user);
            run_ecm(*user, estimates);
            model().reconstruct(user->user, user->channel(), user->decisions()); // (9)
        }
    }
}

void embr_receiver::run_ecm(reference_user& user, bool estimates)
{
    channel_state& channel = user.channel();
    user.iterations += user.decoded() ? 0 : 1;
    for (int c = 0; c < std::max(d_options.ecm_iterations, 1); c++) {
        if (estimates) {
            const user_signal seen = model().separate(user.user, channel.cfo);
            const symbol_grid& symbols = user.decisions();
            fit(user, seen.spectrum, symbols);                      // (17)
            channel.cfo = model().next_cfo(seen, channel, symbols); // (24)
        }
        decide(user, model().separate(user.user, channel.cfo).spectrum); // (22)
    }
    if (estimates)
        fit(user,
            model().separate(user.user, channel.cfo).spectrum,
            user.decisions()); // (25)
}

void embr_receiver::fit(reference_user& user,
                        const grid<gr_complex>& spectrum,
                        const symbol_grid& symbols)
{
    user.channel().responses = fit_each_symbol(d_taps[user.user], spectrum, symbols);
}

void embr_receiver::decide(reference_user& user, const grid<gr_complex>& spectrum)
{
    if (user.decoded())
        return;
    demap_alone(user, spectrum);
    user.decoder.decode(1, 1);
}

} // namespace gr::ofdmidma
