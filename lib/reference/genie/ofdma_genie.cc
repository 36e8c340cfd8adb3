// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/genie/ofdma_genie.h"
#include "detection/carrier_solver.h"
#include "estimation/tap_basis.h"

namespace gr::ofdmidma {

ofdma_genie::ofdma_genie(const frame_format& format, const receiver_options& options)
    : reference_receiver(format, options), d_views(format.users())
{
    // A neighbour with less coupling than this is taken for noise.
    constexpr float least_coupling = 0.96F;
    for (int user = 0; user < format.users(); user++)
        d_demappers.emplace_back(format, format, user, least_coupling);
}

void ofdma_genie::iterate(bool /*estimates*/)
{
    constexpr int most_iterations = 10;
    start_linearly();
    for (int k = 0, changed = 1;
         k < std::min(most_iterations, d_max_iterations) && changed > 0;
         k++) {
        changed = 0;
        for (reference_user* user : d_users) {
            if (user->decoded())
                continue;
            update(*user);
            changed += user->decoder.changed_bits();
        }
    }
}

//! Estimates each carrier given the power of all others, and takes the bias out of that.
void ofdma_genie::start_linearly()
{
    for (const reference_user* user : d_users)
        d_views[user->user] = user->view();
    const carrier_leakage leakage(d_format, d_views);
    const Eigen::Index count = leakage.matrix.cols();
    const Eigen::Index each = count / d_format.users();
    Eigen::VectorXf sizes(count);
    for (Eigen::Index i = 0; i < count; i++)
        sizes[i] =
            std::abs(d_views[i / each].channel->middle_response()[leakage.bins[i]]) +
            1e-3F;

    const Eigen::MatrixXcf paths = leakage.matrix * sizes.asDiagonal();
    const float noise = d_users[0]->channel().noise;
    const Eigen::MatrixXcf filter =
        solve_in_noise(paths.adjoint() * paths, paths.adjoint(), noise);
    const Eigen::VectorXf kept =
        filter.cwiseProduct(paths.transpose()).rowwise().sum().real();
    const grid<gr_complex> restored =
        leakage.to_spectrum(sizes.cwiseQuotient(kept).asDiagonal() *
                            (filter * by_columns(model().transform(0).spectrum)));

    std::vector<float> precision(d_format.fft_size());
    for (Eigen::Index i = 0; i < count; i++)
        precision[leakage.bins[i]] =
            kept[i] / std::max(sizes[i] * sizes[i] * (1 - kept[i]), noise * kept[i]);
    for (reference_user* user : d_users) {
        demap_frame(d_format,
                    { { &restored, precision.data(), user->view(), {} } },
                    interference::gaussian,
                    user->decoder.observed());
        decode_and_share(*user);
    }
}

void ofdma_genie::update(reference_user& user)
{
    const channel_state& channel = user.channel();
    std::vector<user_view> neighbours = d_views;
    neighbours.erase(neighbours.begin() + user.user);
    ofdma_demapper& demapper = d_demappers[user.user];
    const ofdma_demapper::cell_noise noise =
        demapper.measure(channel.noise, channel.cfo, neighbours);

    const grid<gr_complex> own = model().separate(user.user, channel.cfo).spectrum;
    ofdma_demapper::spectra seen{ own, channel.cfo, nullptr };
    if (noise.closest) {
        const user_view& closest = noise.closest->view;
        model().forget(user.user);
        seen.closest = &model().separate(closest.user, closest.channel->cfo).spectrum;
    }
    demapper.demap(seen, channel, noise, user.decoder.observed());
    decode_and_share(user);
}

//! Without a code there are no extrinsic means, so the others subtract the posterior
//! ones.
void ofdma_genie::decode_and_share(reference_user& user)
{
    user.decoder.decode(1, 1);
    user.iterations++;
    user_view& view = d_views[user.user];
    view.symbols = &user.posterior_means();
    view.variance = user.decoded() ? 0 : view.symbols->mean_variance();
    model().reconstruct(user.user, user.channel(), *view.symbols);
}

} // namespace gr::ofdmidma
