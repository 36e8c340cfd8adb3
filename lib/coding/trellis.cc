// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/trellis.h"
#include "dsp/vectorized.h"
#include <bitset>
#include <cmath>
#include <cstring>

namespace gr::ofdmidma {
namespace {

//! In nats. Products of a few such odds still fit a float.
constexpr float surest = 14;
constexpr float least_chance = 1e-24F;

unsigned parity(unsigned bits) { return std::bitset<32>(bits).count() % 2; }

//! Within 0.3% up to the surest, and unlike std::exp it vectorizes.
float rough_exp(float x)
{
    x /= 64;
    float value = 1 + x * (1 + x * (0.5F + x * (1.0F / 6 + x / 24)));
    for (int squaring = 0; squaring < 6; squaring++)
        value *= value;
    return value;
}

//! Within 0.001.
float rough_log(float x)
{
    int32_t bits = 0;
    std::memcpy(&bits, &x, sizeof(x));
    const auto exponent = static_cast<float>((bits >> 23) - 127);
    bits = (bits & 0x7FFFFF) | 0x3F800000;
    std::memcpy(&x, &bits, sizeof(x));
    const float z = (x - 1) / (x + 1);
    return 0.69314718F * exponent + 2 * z * (1 + z * z * (1.0F / 3 + z * z / 5));
}

} // namespace

trellis::trellis(int memory, const std::vector<unsigned>& generators, unsigned feedback)
    : d_outputs(static_cast<int>(generators.size()))
{
    for (unsigned state = 0; state < 1U << memory; state++) {
        for (const unsigned input : { 0, 1 }) {
            const unsigned shifted = (input ^ parity(state & feedback)) << memory | state;
            unsigned bits = input;
            for (int i = 0; i < d_outputs; i++)
                bits |= parity(shifted & generators[i]) << (1 + i);
            d_branches.push_back({ static_cast<int>(shifted >> 1), bits });
        }
    }
}

void trellis::encode(const uint8_t* bits, int count, uint8_t* coded) const
{
    for (int step = 0, state = 0; step < count; step++) {
        const branch& taken = from(state, bits[step]);
        for (int i = 0; i < d_outputs; i++)
            *coded++ = taken.bits >> (1 + i) & 1;
        state = taken.next;
    }
}

trellis_decoder::trellis_decoder(const trellis& code, int steps)
    : d_code(code),
      d_run_up(steps > 20'000 ? 128 : 48),
      d_window((steps + lanes - 1) / lanes),
      d_known(1 + code.outputs(), steps),
      d_posterior(d_known),
      d_odds((d_window + 2 * d_run_up) * d_known.rows(), lanes),
      d_weights(1 << d_known.rows(), lanes),
      d_sums(d_weights),
      d_forward((d_run_up + d_window + 1) * code.states(), lanes),
      d_backward(2 * code.states(), lanes)
{
    for (int index = 0; index < 2 * code.states(); index++) {
        const unsigned bits = code.from(index / 2, index % 2).bits;
        const auto found = std::find(d_labels.begin(), d_labels.end(), bits);
        d_label_of.push_back(static_cast<int>(found - d_labels.begin()));
        if (found == d_labels.end())
            d_labels.push_back(bits);
    }
}

const grid<float>& trellis_decoder::decode()
{
    vectorized([this] {
        load();
        run();
        unload();
    });
    return d_posterior;
}

void trellis_decoder::load()
{
    const int bits = d_known.rows();
    for (int time = 0; time < d_window + 2 * d_run_up; time++) {
        for (int bit = 0; bit < bits; bit++) {
            float* const odds = d_odds[time * bits + bit];
            // Certain zeros before the first step put the code in state 0.
            for (int lane = 0, step = time - d_run_up; lane < lanes;
                 lane++, step += d_window)
                odds[lane] = step < 0                   ? surest
                             : step < d_known.columns() ? d_known[bit][step]
                                                        : 0;
        }
    }
    float* const odds = d_odds.data();
    for (int i = 0; i < d_odds.size(); i++)
        odds[i] = rough_exp(-std::min(std::max(odds[i], -surest), surest));
}

void trellis_decoder::weigh_branches(int time)
{
    const int bits = d_known.rows();
    for (size_t label = 0; label < d_labels.size(); label++) {
        float weight[lanes];
        std::fill_n(weight, lanes, 1.0F);
        for (int bit = 0; bit < bits; bit++)
            for (int lane = 0; (d_labels[label] >> bit & 1) != 0 && lane < lanes; lane++)
                weight[lane] *= d_odds[time * bits + bit][lane];
        std::copy_n(weight, lanes, d_weights[static_cast<int>(label)]);
    }
}

void trellis_decoder::run()
{
    using lane_row = float __attribute__((vector_size(4 * lanes), may_alias));
    const auto rows = [](float* first) { return reinterpret_cast<lane_row*>(first); };
    const int states = d_code.states();
    const int bits = d_known.rows();
    const lane_row* const weights = rows(d_weights.data());
    const auto rescale = [&](lane_row* chances) {
        lane_row total{};
        for (int s = 0; s < states; s++)
            total += chances[s];
        const lane_row scale = 1 / total;
        for (int s = 0; s < states; s++)
            chances[s] = chances[s] * scale + 1e-12F;
    };

    std::fill_n(d_forward.data(), states * lanes, 1.0F);
    for (int time = 0; time < d_run_up + d_window; time++) {
        const lane_row* const before = rows(d_forward[time * states]);
        lane_row* const after = rows(d_forward[(time + 1) * states]);
        weigh_branches(time);
        std::fill_n(d_forward[(time + 1) * states], states * lanes, 0.0F);
        for (int index = 0; index < 2 * states; index++)
            after[d_code.from(0, index).next] +=
                before[index / 2] * weights[d_label_of[index]];
        rescale(after);
    }

    d_backward.fill(1);
    lane_row* const sums = rows(d_sums.data());
    for (int time = d_window + 2 * d_run_up - 1; time >= d_run_up; time--) {
        const lane_row* const after = rows(d_backward[time % 2 * states]);
        lane_row* const before = rows(d_backward[(time + 1) % 2 * states]);
        const bool counts = time < d_run_up + d_window;
        const lane_row* const past = rows(d_forward[counts ? time * states : 0]);
        weigh_branches(time);
        std::fill_n(d_sums.data(), d_labels.size() * lanes, 0.0F);
        for (int s = 0; s < states; s++) {
            const int zero = d_label_of[2L * s];
            const int one = d_label_of[2L * s + 1];
            const lane_row by_zero = after[d_code.from(s, 0).next] * weights[zero];
            const lane_row by_one = after[d_code.from(s, 1).next] * weights[one];
            before[s] = by_zero + by_one;
            sums[zero] += past[s] * by_zero;
            sums[one] += past[s] * by_one;
        }
        rescale(before);
        for (int bit = 0; counts && bit < bits; bit++) {
            lane_row by_value[2] = {};
            for (size_t label = 0; label < d_labels.size(); label++)
                by_value[d_labels[label] >> bit & 1] += sums[label];
            const lane_row floor = (by_value[0] + by_value[1]) * least_chance + 1e-37F;
            *rows(d_odds[time * bits + bit]) =
                (by_value[1] + floor) / (by_value[0] + floor);
        }
    }
}

void trellis_decoder::unload()
{
    const int bits = d_known.rows();
    float* const odds = d_odds.data();
    for (int i = 0; i < d_odds.size(); i++)
        odds[i] = -rough_log(odds[i]);
    // What load() cut off a sure bit is still part of its posterior.
    for (int bit = 0; bit < bits; bit++) {
        for (int lane = 0, step = 0; lane < lanes; lane++) {
            for (int time = d_run_up;
                 time < d_run_up + d_window && step < d_known.columns();
                 time++, step++) {
                const float known = d_known[bit][step];
                d_posterior[bit][step] = d_odds[time * bits + bit][lane] + known -
                                         std::clamp(known, -surest, surest);
            }
        }
    }
}

} // namespace gr::ofdmidma
