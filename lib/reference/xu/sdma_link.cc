// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/xu/sdma_link.h"
#include "channel/gaussian_noise.h"
#include "frame/symbol_grid.h"

namespace gr::ofdmidma {
namespace {

constexpr int users = sdma_design::users;
constexpr int antennas = sdma_design::antennas;

} // namespace

sdma_link::sdma_link(const sdma_design& design, int code_bits)
    : d_design(design),
      d_uses(code_bits / 2),
      d_detector(users, antennas, design.candidates),
      d_inner(trellis(1, { 02 }, 03), code_bits, code_bits),
      d_channels(d_uses, users * antennas),
      d_received(d_uses, antennas),
      d_lists(design.shifts_centre ? 1 : d_uses, d_detector.list_size()),
      d_priors(users, code_bits),
      d_detected(d_priors)
{
    splitmix random(0);
    for (int user = 0; user < users; user++) {
        d_before_inner.push_back(shuffle(code_bits, random));
        d_after_inner.push_back(shuffle(code_bits, random));
    }
}

void sdma_link::send(const grid<uint8_t>& code_bits, double snr, splitmix& random)
{
    d_noise = static_cast<float>(users / snr);
    d_searches = 0;
    d_priors.fill(0);
    gaussian_noise normal(random());
    std::generate_n(
        d_channels.data(), d_channels.size(), [&] { return normal.complex(); });
    std::generate_n(d_received.data(), d_received.size(), [&] {
        return std::sqrt(d_noise) * normal.complex();
    });

    std::vector<uint8_t> bits(code_bits.columns());
    for (int user = 0; user < users; user++) {
        for (size_t i = 0; i < bits.size(); i++)
            bits[i] = code_bits[user][d_before_inner[user][i]];
        if (d_design.has_inner_code)
            d_inner.encode(std::vector(bits).data(), bits.data());
        const auto level = [&](int i) {
            return bits[d_after_inner[user][i]] == 0 ? qpsk_step : -qpsk_step;
        };
        for (int use = 0; use < d_uses; use++)
            for (int a = 0; a < antennas; a++)
                d_received[use][a] += d_channels[use][a * users + user] *
                                      gr_complex(level(2 * use), level(2 * use + 1));
    }
}

void sdma_link::detect()
{
    // A centre that stays gives the same lists, so those are kept.
    const bool searches = d_design.shifts_centre || d_searches == 0;
    d_searches += searches ? 1 : 0;
    for (int use = 0; use < d_uses; use++) {
        float priors[2 * users];
        float llrs[2 * users];
        for (int bit = 0; bit < 2 * users; bit++)
            priors[bit] = d_priors[bit / 2][2 * use + bit % 2];
        list_detector::candidate* const list = d_lists[d_design.shifts_centre ? 0 : use];
        if (searches)
            d_detector.search(d_received[use],
                              d_channels[use],
                              d_noise,
                              d_design.shifts_centre ? priors : nullptr,
                              list);
        d_detector.weigh(list, priors, llrs);
        for (int bit = 0; bit < 2 * users; bit++)
            d_detected[bit / 2][2 * use + bit % 2] = llrs[bit];
    }
}

void sdma_link::exchange(int user, const float* priors, float* llrs)
{
    const permutation& before = d_before_inner[user];
    const permutation& after = d_after_inner[user];
    std::vector<float> inputs(before.size());
    std::vector<float> outputs(before.size());
    for (size_t i = 0; i < before.size(); i++) {
        inputs[i] = priors[before[i]];
        outputs[after[i]] = d_detected[user][i];
    }
    if (d_design.has_inner_code)
        d_inner.decode(inputs.data(), outputs.data());
    else
        inputs.swap(outputs);
    for (size_t i = 0; i < before.size(); i++) {
        llrs[before[i]] = inputs[i];
        d_priors[user][i] = outputs[after[i]];
    }
}

} // namespace gr::ofdmidma
