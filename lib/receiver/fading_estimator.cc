// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/fading_estimator.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
#include "receiver/fading_pilots.h"
#include <numeric>

namespace gr::ofdmidma {
namespace {

//! Taps are followed this far on each side of the prefix, for the tails of fractional
//! delays.
constexpr int spare_taps = 2;

constexpr float slowest_rate = 0.002F;
constexpr float fastest_rate = 0.55F;
//! Below this, the ICI is 33 dB down.
constexpr float rate_with_ici = 0.1F;

//! The share of each user's power that the error in its channel adds to the noise.
constexpr float tracking_error = 0.04F;

//! The mean of a symbol of +1 or -1, from its prior mean and half its observed LLR.
float posterior_mean(float prior, float half_llr)
{
    const float seen = rough_mean(half_llr);
    return (prior + seen) / (1.0001F + prior * seen);
}

struct pair_means {
    float own;
    float product;
};

//! Likewise for two that overlap, with a log-likelihood of own x + its y - overlap x y.
pair_means
posterior_means(float own_prior, float its_prior, float own, float its, float overlap)
{
    const float metrics[4] = { own + its - overlap,
                               own - its + overlap,
                               its - own + overlap,
                               -own - its - overlap };
    const float best = *std::max_element(metrics, metrics + 4);
    pair_means sums{};
    float total = 0;
    for (int i = 0; i < 4; i++) {
        const float x = i < 2 ? 1 : -1;
        const float y = i % 2 == 0 ? 1 : -1;
        const float weight = (1.001F + own_prior * x) * (1.001F + its_prior * y) *
                             std::exp(std::max(metrics[i] - best, -30.0F));
        total += weight;
        sums.own += weight * x;
        sums.product += weight * x * y;
    }
    return { sums.own / total, sums.product / total };
}

} // namespace

fading_estimator::fading_estimator(const frame_format& format, int user)
    : d_format(format),
      d_user(user),
      d_data_bins(bins_of(format.data_carriers(user), format.fft_size())),
      d_phases(format.frame_blocks()),
      d_powers(format.prefix_samples() + 1 + 2 * spare_taps),
      d_noise(format.fft_size()),
      d_taps(d_powers.size(), tap_smoother(format.frame_blocks())),
      d_gains(format.frame_blocks(), static_cast<int>(d_taps.size())),
      d_responses(format.frame_blocks(), format.fft_size()),
      d_slopes(d_responses),
      d_to_carriers(1, format.fft_size(), batched_fft::direction::forward),
      d_to_taps(1, format.fft_size(), batched_fft::direction::inverse),
      d_residual(format, user)
{
}

int fading_estimator::place_of(int tap) const
{
    return wrap(tap - spare_taps, d_format.fft_size());
}

const gr_complex* fading_estimator::slope(int block) const
{
    return d_rate > rate_with_ici ? d_slopes[block] : nullptr;
}

void fading_estimator::start(const user_estimate& estimate, float scale)
{
    d_cfo = estimate.cfo;
    d_rate = slowest_rate;
    d_updates = 0;
    d_slopes.fill(0);
    fit_few_taps(estimate.channel, scale);

    // A path that is faded in the preamble is most likely near those that are not.
    std::fill(d_powers.begin(), d_powers.end(), 1e-8F);
    for (int tap = 0; tap < d_gains.columns(); tap++)
        for (int other = 0; other < d_gains.columns(); other++)
            d_powers[tap] +=
                power(d_gains[0][other]) *
                (1e-4F +
                 0.5F * std::pow(0.25F, static_cast<float>(std::abs(tap - other))));
}

//! Every tap too many lets a part of the band slip to the opposite sign.
void fading_estimator::fit_few_taps(const std::vector<gr_complex>& response, float scale)
{
    const int size = d_format.fft_size();
    float least = 0;
    for (const gr_complex value : response)
        least += 0.005F * power(scale * value) / static_cast<float>(size);
    std::fill_n(d_gains[0], d_gains.columns(), 0);
    std::fill_n(d_to_taps.input().data(), size, 0);
    for (int round = 0; round < 30; round++) {
        write_response(0);
        for (const int carrier : d_format.used_carriers()) {
            const int bin = wrap(carrier, size);
            d_to_taps.input()[0][bin] =
                (scale * response[bin] - d_responses[0][bin]) / static_cast<float>(size);
        }
        const gr_complex* const steps = d_to_taps.execute().data();
        for (int tap = 0; tap < d_gains.columns(); tap++) {
            const gr_complex gain = d_gains[0][tap] + steps[place_of(tap)];
            d_gains[0][tap] = gain * std::max(1 - least / (power(gain) + 1e-20F), 0.0F);
        }
    }
}

void fading_estimator::acquire(const observation& seen)
{
    d_cfo = seen.leader != nullptr
                ? seen.leader->cfo()
                : centre_of_pilots(d_format, d_user, seen.spectrum, d_cfo);
    cfo_phases(d_format, d_cfo, d_phases);
    // A tracker that is too quick slips less than one that is too slow.
    d_rate = std::min(1.3F * rate_of_pilots(seen), fastest_rate);
    start_from_code(seen);
}

//! The rate under which the smoother predicts the pilots best.
float fading_estimator::rate_of_pilots(const observation& seen)
{
    const int first = d_format.preamble_blocks();
    const auto pilot = [&](int carrier, int m) {
        return seen.spectrum[m][wrap(carrier, d_format.fft_size())] *
               std::conj(d_phases[m]);
    };
    const auto count = static_cast<float>(2 * d_format.data_blocks());
    float total = 0;
    d_pilot_noise = 1e-5F;
    for (const int carrier : d_format.pilot_carriers(d_user)) {
        for (int m = first; m < d_format.frame_blocks(); m++) {
            total += power(pilot(carrier, m)) / count;
            if (m >= first + 2)
                d_pilot_noise += power(pilot(carrier, m) - 2.0F * pilot(carrier, m - 1) +
                                       pilot(carrier, m - 2)) /
                                 (6 * count);
        }
    }

    float best = slowest_rate;
    float least_cost = INFINITY;
    tap_smoother& filter = d_taps[0];
    for (int step = 0; step < 12; step++) {
        const float rate = slowest_rate * std::pow(fastest_rate / slowest_rate,
                                                   static_cast<float>(step) / 11);
        float cost = 0;
        for (const int carrier : d_format.pilot_carriers(d_user)) {
            filter.start(std::max(total - d_pilot_noise, total / 10), rate);
            for (int m = first; m < d_format.frame_blocks(); m++) {
                const float surprise = power(pilot(carrier, m) - filter.predict(m));
                cost += surprise / (filter.variance() + d_pilot_noise) +
                        std::log(filter.variance() + d_pilot_noise);
                filter.correct(m, pilot(carrier, m), 1 / d_pilot_noise);
            }
        }
        if (cost < least_cost) {
            least_cost = cost;
            best = rate;
        }
    }
    return best;
}

void fading_estimator::update(const observation& seen)
{
    if (d_updates++ % 2 == 0 && seen.doubt > 0) {
        start_from_code(seen);
        sweep(seen);
        sweep(seen);
    }
    sweep(seen);
    learn();
    d_residual.update(seen, *this);
}

//! Its own decisions cannot show that a part of the band has slipped, but the code can.
void fading_estimator::start_from_code(const observation& seen)
{
    const float precision =
        0.5F / (d_pilot_noise + std::accumulate(d_powers.begin(), d_powers.end(), 0.0F));
    start_taps();
    for (int m = 0; m < d_gains.rows(); m++) {
        for (int tap = 0; tap < d_gains.columns(); tap++)
            d_gains[m][tap] = m > 0 ? d_taps[tap].predict(m) : 0;
        write_response(m);
        float information = 0;
        for (int bin = 0; bin < d_format.fft_size(); bin++) {
            const gr_complex mean = seen.symbols.at(m, bin);
            d_to_taps.input()[0][bin] = precision * std::conj(mean) *
                                        (seen.spectrum[m][bin] * std::conj(d_phases[m]) -
                                         mean * d_responses[m][bin]);
            information += precision * power(mean);
        }
        correct_taps(m, information);
    }
    smooth();
}

void fading_estimator::sweep(const observation& seen)
{
    start_taps();
    for (int m = 0; m < d_gains.rows(); m++) {
        for (size_t tap = 0; m > 0 && tap < d_taps.size(); tap++)
            d_taps[tap].predict(m);
        correct_taps(m, score(seen, m));
    }
    smooth();
}

void fading_estimator::start_taps()
{
    for (size_t tap = 0; tap < d_taps.size(); tap++) {
        d_taps[tap].start(d_powers[tap], d_rate);
        d_taps[tap].predict(0);
    }
}

void fading_estimator::correct_taps(int block, float information)
{
    // Unused carriers make the taps overlap, and a full step on each would overshoot.
    information *= static_cast<float>(d_format.fft_size()) /
                   static_cast<float>(d_format.used_carriers().size());
    const gr_complex* const gradient = d_to_taps.execute().data();
    for (int tap = 0; tap < d_gains.columns() && information > 0; tap++)
        d_taps[tap].correct(block,
                            d_gains[block][tap] + gradient[place_of(tap)] / information,
                            information);
}

/*!
 * \brief Leaves the likelihood's gradient by each carrier's response in d_to_taps.
 * \return The information that the block has on one tap.
 */
float fading_estimator::score(const observation& seen, int block)
{
    const gr_complex turn_back = std::conj(d_phases[block]);
    const gr_complex* const received = seen.spectrum[block];
    const gr_complex* const response = d_responses[block];
    gr_complex* const gradient = d_to_taps.input().data();
    // Pilots that outweighed the data would make the taps' separate steps overshoot.
    float pilot_noise =
        d_pilot_noise +
        tracking_error * std::accumulate(d_powers.begin(), d_powers.end(), 0.0F);
    for (const rival& other : seen.rivals)
        pilot_noise += tracking_error * other.doubt;
    float information = 0;
    for (int bin = 0; bin < d_format.fft_size(); bin++) {
        const float known = seen.symbols.known()[block][bin];
        gradient[bin] =
            (known * received[bin] * turn_back - known * known * response[bin]) /
            pilot_noise;
        information += known * known / pilot_noise;
    }
    if (block < d_format.preamble_blocks())
        return information;

    const int bits = d_format.bits_per_symbol();
    const rival* const partner = bits == 1 && !d_format.disjoint() && !seen.rivals.empty()
                                     ? seen.rivals.data()
                                     : nullptr;
    std::fill(d_noise.begin(), d_noise.end(), d_pilot_noise);
    for (const rival& other : seen.rivals) {
        const float coupled = &other == partner || d_format.disjoint()
                                  ? other.coupling * other.coupling
                                  : 0;
        const float share = tracking_error + (1 - coupled) * other.doubt;
        const gr_complex* const its = other.estimator->response(block);
        for (size_t bin = 0; bin < d_noise.size(); bin++)
            d_noise[bin] += share * power(its[bin]);
    }
    const gr_complex* const its_response =
        partner != nullptr ? partner->estimator->response(block) : nullptr;
    const gr_complex its_turn =
        partner != nullptr
            ? partner->coupling * partner->estimator->block_phases()[block] * turn_back
            : 0;

    for (const int bin : d_data_bins) {
        const gr_complex own = response[bin];
        const float precision = 1 / (d_noise[bin] + tracking_error * power(own));
        const auto along = [&](gr_complex a, gr_complex b) {
            return 2 * precision * a * std::conj(b);
        };
        gr_complex value = received[bin] * turn_back;
        gr_complex mean = seen.symbols.at(block, bin);
        gr_complex overlap = 0;
        if (partner != nullptr) {
            const gr_complex its = its_response[bin] * its_turn;
            const float its_mean = partner->symbols->at(block, bin).real();
            value += its * its_mean;
            const pair_means means = posterior_means(mean.real(),
                                                     its_mean,
                                                     along(value, own).real(),
                                                     along(value, its).real(),
                                                     along(its, own).real());
            mean = means.own;
            overlap = its * means.product;
        } else if (bits == 1) {
            mean = posterior_mean(mean.real(), along(value, own).real());
        } else if (bits == 2) {
            const gr_complex matched = qpsk_step * along(value, own);
            mean = qpsk_step *
                   gr_complex(posterior_mean(mean.real() / qpsk_step, matched.real()),
                              posterior_mean(mean.imag() / qpsk_step, matched.imag()));
        }
        const float energy = bits == 4 ? power(mean) : 1;
        gradient[bin] = precision * (value * std::conj(mean) - energy * own - overlap);
        information += precision * (energy + 3 * power(mean)) / 4;
    }
    return information;
}

void fading_estimator::write_response(int block)
{
    for (int tap = 0; tap < d_gains.columns(); tap++)
        d_to_carriers.input()[0][place_of(tap)] = d_gains[block][tap];
    std::copy_n(
        d_to_carriers.execute().data(), d_responses.columns(), d_responses[block]);
}

void fading_estimator::smooth()
{
    for (tap_smoother& tap : d_taps)
        tap.smooth();
    for (int m = 0; m < d_gains.rows(); m++) {
        for (int tap = 0; tap < d_gains.columns(); tap++)
            d_gains[m][tap] = d_taps[tap].value(m);
        write_response(m);
    }
}

//! Takes the taps' powers and their rate from the estimates, and the slopes for the ICI.
void fading_estimator::learn()
{
    const int blocks = d_responses.rows();
    float total = 1e-10F;
    float moved = 0;
    for (size_t tap = 0; tap < d_taps.size(); tap++) {
        float mean = 0;
        for (int m = 0; m < blocks; m++) {
            mean += power(d_taps[tap].value(m)) / static_cast<float>(blocks);
            moved += power(d_taps[tap].slope(m)) / static_cast<float>(blocks);
        }
        total += d_powers[tap] = mean;
    }
    // Weak taps shrink further, and all keep the chance to grow.
    for (float& tap : d_powers)
        tap = tap * tap / (tap + 0.02F * total) + 2e-4F * total;
    d_rate = std::clamp(
        std::sqrt(d_rate * std::sqrt(moved / total)), slowest_rate, fastest_rate);

    for (int m = 0; d_rate > rate_with_ici && m < blocks; m++) {
        const int before = std::max(m - 1, 0);
        const int after = std::min(m + 1, blocks - 1);
        const auto windows =
            static_cast<float>((after - before) * turns_per_block(d_format));
        for (int bin = 0; bin < d_slopes.columns(); bin++)
            d_slopes[m][bin] =
                (d_responses[after][bin] - d_responses[before][bin]) / windows;
    }
}

} // namespace gr::ofdmidma
