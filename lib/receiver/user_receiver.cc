// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/user_receiver.h"
#include "dsp/math.h"
#include "frame/antennas.h"
#include "receiver/known_estimator.h"
#include <array>

namespace gr::ofdmidma {
namespace {

//! A strong frame needs no more than this many, and a weak one goes on exactly.
constexpr int rough_decodes = 2;

} // namespace

user_receiver::user_receiver(const frame_format& format,
                             int user,
                             const recipe& parts,
                             int antennas)
    : d_format(format),
      d_user(user),
      d_decoder(std::make_unique<packet_decoder>(
          parts.cells(format), user, parts.rule, parts.symbols))
{
    for (int a = 0; a < antennas; a++) {
        d_branches.push_back(
            std::make_unique<antenna_branch>(format, user, parts, *d_decoder));
        d_order.push_back(a);
    }
}

void user_receiver::start(const user_estimate& estimate,
                          const std::vector<float>& scales,
                          const std::vector<int>& drowned_blocks)
{
    start_estimates(estimate, scales);
    d_decoder->erase(drowned_blocks);
    d_decoder->reset();
    d_decodes = 0;
}

void user_receiver::start_estimates(const user_estimate& estimate,
                                    const std::vector<float>& scales)
{
    if (d_branches.size() == 1)
        return lead().start(estimate, scales[0]);
    const auto bins = static_cast<ptrdiff_t>(estimate.channel.size() / d_branches.size());
    user_estimate own = estimate;
    std::array<float, max_antennas> heard{};
    for (int a = 0; a < static_cast<int>(d_branches.size()); a++) {
        own.channel.assign(estimate.channel.begin() + a * bins,
                           estimate.channel.begin() + (a + 1) * bins);
        own.truth = estimate.truth != nullptr ? estimate.truth + a : nullptr;
        d_branches[a]->start(own, scales[a]);
        for (const gr_complex response : own.channel)
            heard.at(a) += power(response * scales[a]);
        d_order[a] = a;
    }
    std::swap(d_order[0],
              d_order[std::max_element(heard.begin(), heard.end()) - heard.begin()]);
    for (const auto& branch : d_branches)
        branch->follow(lead());
}

const antenna_branch::peers& user_receiver::at(int antenna, const peers& others)
{
    d_peers.clear();
    for (const user_receiver* other : others)
        d_peers.push_back(&other->antenna(antenna));
    return d_peers;
}

void user_receiver::separate(const gr_complex* frame, const peers& others)
{
    for (const int a : d_order) {
        d_branches[a]->separate(frame + ptrdiff_t{ a } * d_format.frame_samples(),
                                at(a, others));
        if (estimator().moves())
            d_branches[a]->meet(at(a, doubtful_among(others)));
    }
}

const grid<gr_complex>&
user_receiver::residual_at(int antenna, const gr_complex* frame, const peers& others)
{
    return d_branches[antenna]->residual(
        frame + ptrdiff_t{ antenna } * d_format.frame_samples(), at(antenna, others));
}

void user_receiver::acquire()
{
    for (const int a : d_order)
        d_branches[a]->acquire();
}

void user_receiver::estimate()
{
    for (const int a : d_order)
        d_branches[a]->estimate();
}

void user_receiver::measure_noise(const peers& others)
{
    for (const int a : d_order)
        d_branches[a]->measure_noise(at(a, others));
}

void user_receiver::reconstruct()
{
    for (const auto& branch : d_branches)
        branch->reconstruct();
}

float user_receiver::signal_power() const
{
    float sum = 0;
    for (const auto& branch : d_branches)
        sum += branch->signal_power();
    return sum;
}

user_receiver::peers user_receiver::doubtful_among(const peers& others) const
{
    peers doubtful;
    for (const user_receiver* other : others)
        if (!other->decoder().result() && !d_format.disjoint())
            doubtful.push_back(other);
    // The demapper can take the most care of the first.
    std::stable_sort(doubtful.begin(),
                     doubtful.end(),
                     [](const user_receiver* a, const user_receiver* b) {
                         return a->signal_power() * a->decoder().doubt() >
                                b->signal_power() * b->decoder().doubt();
                     });
    return doubtful;
}

void user_receiver::demap(const peers& others)
{
    const peers doubtful = doubtful_among(others);
    const auto antennas = static_cast<int>(d_branches.size());
    interferer interferers[max_antennas][max_interferers];
    demapper_input inputs[max_antennas];
    const std::vector<segment>& runs = antenna(0).segments(at(0, others));
    for (size_t s = 1; s < runs.size(); s++) {
        for (int a = 0; a < antennas; a++) {
            inputs[a] =
                antenna(a).demapper_view(runs[s], at(a, doubtful), interferers[a]);
            inputs[a].next_antenna = a + 1 < antennas ? &inputs[a + 1] : nullptr;
        }
        llr_t* const llrs = d_decoder->observed()[runs[s].first_row];
        if (d_format.bits_per_symbol() == 1)
            ofdmidma::demap(inputs[0], llrs);
        else if (d_decodes < rough_decodes && doubtful.size() == 1 && inputs[0].jointly)
            demap_roughly(inputs[0], llrs);
        else
            demap_qam(inputs[0], llrs);
    }
}

void user_receiver::decode(const peers& others, int passes, int most_passes)
{
    demap(others);
    d_decoder->decode(passes, most_passes);
    d_decodes++;
}

} // namespace gr::ofdmidma
