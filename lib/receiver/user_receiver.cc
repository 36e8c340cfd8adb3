// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/user_receiver.h"
#include "frame/antennas.h"
#include <array>

namespace gr::ofdmidma {

user_receiver::user_receiver(const frame_format& format,
                             const frame_format& cells,
                             int user,
                             int antennas)
    : d_format(format),
      d_cells(cells),
      d_user(user),
      // Without a code, a symbol's own observation is all that is known of it.
      d_decoder(std::make_unique<packet_decoder>(cells,
                                                 user,
                                                 format.code() == channel_code::none
                                                     ? feedback::posterior
                                                     : feedback::extrinsic)),
      d_noise(antennas),
      d_order(antennas)
{
    for (int a = 0; a < antennas; a++)
        d_branches.push_back(
            std::make_unique<antenna_branch>(format, cells, user, *d_decoder));
}

void user_receiver::start(const user_estimate& estimate, const std::vector<float>& scales)
{
    int best = 0;
    for (int a = 0; a < static_cast<int>(d_branches.size()); a++) {
        d_branches[a]->start(
            coarse_channel(d_format, d_cells, d_user, estimate, a, scales[a]));
        if (d_branches[a]->channel().coarse_power >
            d_branches[best]->channel().coarse_power)
            best = a;
        d_order[a] = a;
    }
    std::swap(d_order[0], d_order[best]);
}

user_view user_receiver::view(int antenna) const
{
    return { d_user,
             &d_branches[antenna]->channel(),
             &d_decoder->symbols(),
             d_decoder->variance(),
             &d_decoder->extrinsic() };
}

std::vector<user_view> user_receiver::views(int antenna, const peers& users)
{
    std::vector<user_view> all(users.size());
    for (size_t i = 0; i < users.size(); i++)
        all[i] = users[i]->view(antenna);
    return all;
}

antenna_branch::peers user_receiver::branches(int antenna, const peers& users)
{
    antenna_branch::peers all(users.size());
    for (size_t i = 0; i < users.size(); i++)
        all[i] = users[i]->d_branches[antenna].get();
    return all;
}

void user_receiver::separate(const gr_complex* frame, const peers& others)
{
    for (const int a : d_order)
        d_branches[a]->separate(frame + ptrdiff_t{ a } * d_format.frame_samples(),
                                branches(a, others));
}

const grid<gr_complex>&
user_receiver::residual_at(int antenna, const gr_complex* frame, const peers& others)
{
    return d_branches[antenna]->residual(frame + ptrdiff_t{ antenna } *
                                                     d_format.frame_samples(),
                                         branches(antenna, others));
}

void user_receiver::set_noise(const uneven_noise& noise)
{
    for (const auto& branch : d_branches)
        branch->set_noise(noise);
}

void user_receiver::reconstruct()
{
    for (const auto& branch : d_branches)
        branch->reconstruct();
}

void user_receiver::estimate(user_estimator& estimator,
                             const peers& others,
                             const grid<float>* precision)
{
    const peers interferers = interferers_among(others);
    for (const int a : d_order)
        d_branches[a]->estimate(estimator,
                                { d_branches[a]->spectrum(),
                                  d_decoder->symbols(),
                                  d_decoder->variance(),
                                  views(a, interferers),
                                  precision,
                                  a == best_antenna() ? nullptr : &channel() });
}

void user_receiver::measure_noise(const peers& others)
{
    for (const int a : d_order)
        d_noise[a] = estimate_noise(d_cells, view(a), views(a, others));
}

void user_receiver::demap(const peers& others, interference treatment)
{
    const peers interferers = interferers_among(others);
    std::vector<antenna_view> antennas(d_branches.size());
    for (const int a : d_order)
        antennas[a] = { &d_branches[a]->spectrum(),
                        d_noise[a].precision.data(),
                        view(a),
                        views(a, interferers) };
    demap_frame(d_cells, antennas, treatment, d_decoder->observed());
}

float user_receiver::signal_power_at(int antenna) const
{
    return ofdmidma::signal_power(d_cells, d_user, d_branches[antenna]->channel());
}

float user_receiver::signal_power() const
{
    float sum = 0;
    for (int a = 0; a < static_cast<int>(d_branches.size()); a++)
        sum += signal_power_at(a);
    return sum;
}

user_receiver::peers user_receiver::interferers_among(const peers& others) const
{
    peers interferers;
    for (const user_receiver* other : others)
        if (!other->decoded() && !d_format.disjoint())
            interferers.push_back(other);
    // The demapper can take the most care of the first.
    std::stable_sort(interferers.begin(),
                     interferers.end(),
                     [](const user_receiver* a, const user_receiver* b) {
                         return a->signal_power() * a->decoder().variance() >
                                b->signal_power() * b->decoder().variance();
                     });
    return interferers;
}

} // namespace gr::ofdmidma
