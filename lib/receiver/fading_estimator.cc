// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/fading_estimator.h"
#include "dsp/math.h"
#include "frame/cfo.h"
#include "frame/training.h"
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

constexpr int smoothing_sweeps = 2;

//! The mean of a symbol of +1 or -1, from its prior mean and half its observed LLR.
float posterior_mean(float prior, float half_llr)
{
    const float steep = half_llr * (1 + half_llr * half_llr / 5);
    const float seen = steep / std::sqrt(1 + steep * steep);
    return (prior + seen) / (1.0001F + prior * seen);
}

} // namespace

float fading_evidence(const frame_format& format,
                      int user,
                      const grid<gr_complex>& spectrum)
{
    // Phase noise and drift leave the power alone, and noise does not carry over between
    // blocks.
    constexpr int spans[2] = { 3, 24 };
    const int count = format.data_blocks();
    float evidence[2] = {};
    std::vector<float> sums(count + 1);
    for (const int carrier : format.pilot_carriers(user)) {
        for (int m = 0; m < count; m++)
            sums[m + 1] = sums[m] + power(spectrum[format.preamble_blocks() + m]
                                                  [wrap(carrier, format.fft_size())]);
        const float mean = sums[count] / static_cast<float>(count);
        float products[2] = {};
        float squares = 1e-20F;
        for (int m = 0; m < count; m++) {
            const float excess = sums[m + 1] - sums[m] - mean;
            squares += excess * excess;
            for (int i = 0; i < 2; i++) {
                const int before = std::min(spans[i], m);
                products[i] += excess * (sums[m] - sums[m - before] -
                                         mean * static_cast<float>(before));
            }
        }
        for (int i = 0; i < 2; i++)
            evidence[i] +=
                products[i] / squares *
                std::sqrt(static_cast<float>(count) / static_cast<float>(2 * spans[i]));
    }
    return std::max(evidence[0], evidence[1]);
}

fading_estimator::fading_estimator(const frame_format& format, int user)
    : d_format(format),
      d_user(user),
      d_phases(format.frame_blocks()),
      d_powers(format.prefix_samples() + 1 + 2 * spare_taps),
      d_precision(format.fft_size()),
      d_taps(d_powers.size(), tap_smoother(format.frame_blocks())),
      d_responses(format.frame_blocks(), format.fft_size()),
      d_slopes(d_responses),
      d_to_carriers(1, format.fft_size(), batched_fft::direction::forward),
      d_to_taps(1, format.fft_size(), batched_fft::direction::inverse),
      d_residual(format, user)
{
    for (const int carrier : format.data_carriers(user))
        d_data_bins.push_back(wrap(carrier, format.fft_size()));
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
    fill_rotation(
        1, d_cfo * turns_per_block(d_format), d_format.frame_blocks(), d_phases.data());
    const auto carriers = static_cast<float>(d_format.used_carriers().size());
    for (int bin = 0; bin < d_format.fft_size(); bin++)
        d_to_taps.input()[0][bin] = estimate.channel[bin] * (scale / carriers);
    const gr_complex* const taps = d_to_taps.execute().data();

    // A path that is faded in the preamble is most likely near those that are not.
    const auto count = static_cast<int>(d_powers.size());
    std::fill(d_powers.begin(), d_powers.end(), 1e-8F);
    for (int tap = 0; tap < count; tap++)
        for (int other = 0; other < count; other++)
            d_powers[tap] += power(taps[place_of(other)]) *
                             (std::abs(tap - other) <= 3
                                  ? 0.25F / static_cast<float>(1 + std::abs(tap - other))
                                  : 0.002F);
}

void fading_estimator::acquire(const observation& seen)
{
    d_rate = rate_of_pilots(seen);
    d_responses.fill(0);
    measure_noise(seen);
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

//! Noise and interference on each carrier: all that it holds, less this user's expected
//! share.
void fading_estimator::measure_noise(const observation& seen)
{
    const auto blocks = static_cast<float>(d_format.data_blocks());
    float received = 0;
    float own = 0;
    for (int m = d_format.preamble_blocks(); m < d_format.frame_blocks(); m++) {
        for (const int bin : d_data_bins) {
            received += power(seen.spectrum[m][bin]) / blocks;
            own += power(d_responses[m][bin]) / blocks;
        }
    }
    const auto carriers = static_cast<float>(d_data_bins.size());
    own = own > 0 ? own / carriers
                  : std::accumulate(d_powers.begin(), d_powers.end(), 0.0F);
    const float noise =
        std::max({ received / carriers - own, d_pilot_noise, 0.02F * own });
    for (const int bin : d_data_bins)
        d_precision[bin] = 1 / noise;
}

void fading_estimator::update(const observation& seen)
{
    measure_noise(seen);
    // Following it anew each time frees the estimate from an earlier slip.
    if (seen.doubt > 0.05F)
        sweep(seen, true);
    for (int pass = 0; pass < smoothing_sweeps; pass++)
        sweep(seen, false);
    learn();
    d_residual.update(seen, *this);
}

/*!
 * \brief Leaves the likelihood's gradient by each carrier's response in d_to_taps.
 * \return The information that the block has on one tap.
 */
float fading_estimator::score(const observation& seen,
                              int block,
                              const gr_complex* response)
{
    const int size = d_format.fft_size();
    const gr_complex turn_back = std::conj(d_phases[block]);
    const gr_complex* const received = seen.spectrum[block];
    gr_complex* const gradient = d_to_taps.input().data();
    float information = 0;
    for (int bin = 0; bin < size; bin++) {
        const float known = seen.symbols.known()[block][bin];
        gradient[bin] =
            (known * received[bin] * turn_back - known * known * response[bin]) /
            d_pilot_noise;
        information += known * known / d_pilot_noise;
    }
    if (block < d_format.preamble_blocks())
        return information;

    const int bits = d_format.bits_per_symbol();
    for (const int bin : d_data_bins) {
        const gr_complex value = received[bin] * turn_back;
        const gr_complex matched =
            2 * d_precision[bin] * value * std::conj(response[bin]);
        gr_complex mean = seen.symbols.at(block, bin);
        if (bits == 1)
            mean = posterior_mean(mean.real(), matched.real());
        else if (bits == 2)
            mean = qpsk_step * gr_complex(posterior_mean(mean.real() / qpsk_step,
                                                         qpsk_step * matched.real()),
                                          posterior_mean(mean.imag() / qpsk_step,
                                                         qpsk_step * matched.imag()));
        const float energy = bits == 4 ? power(mean) : 1;
        gradient[bin] =
            d_precision[bin] * (value * std::conj(mean) - energy * response[bin]);
        information += d_precision[bin] * (energy + power(mean)) / 2;
    }
    return information;
}

void fading_estimator::sweep(const observation& seen, bool from_prediction)
{
    const int size = d_format.fft_size();
    const auto count = static_cast<int>(d_taps.size());
    // Unused carriers make the taps overlap, and a full step on each would overshoot.
    const float overlap =
        static_cast<float>(size) / static_cast<float>(d_format.used_carriers().size());
    grid<gr_complex> around(d_format.frame_blocks(), count);
    for (int tap = 0; tap < count; tap++) {
        for (int m = 0; m < around.rows(); m++)
            around[m][tap] = d_taps[tap].value(m);
        d_taps[tap].start(d_powers[tap], d_rate);
    }

    for (int m = 0; m < around.rows(); m++) {
        for (int tap = 0; tap < count; tap++) {
            const gr_complex expected = d_taps[tap].predict(m);
            d_to_carriers.input()[0][place_of(tap)] = around[m][tap] =
                from_prediction ? expected : around[m][tap];
        }
        const float information =
            overlap *
            score(seen,
                  m,
                  from_prediction ? d_to_carriers.execute().data() : d_responses[m]);
        const gr_complex* const gradient = d_to_taps.execute().data();
        for (int tap = 0; tap < count && information > 0; tap++)
            d_taps[tap].correct(
                m, around[m][tap] + gradient[place_of(tap)] / information, information);
    }
    finish_sweep();
}

void fading_estimator::finish_sweep()
{
    for (tap_smoother& tap : d_taps)
        tap.smooth();
    for (int m = 0; m < d_responses.rows(); m++) {
        for (size_t tap = 0; tap < d_taps.size(); tap++)
            d_to_carriers.input()[0][place_of(static_cast<int>(tap))] =
                d_taps[tap].value(m);
        std::copy_n(
            d_to_carriers.execute().data(), d_responses.columns(), d_responses[m]);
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
    for (float& tap : d_powers)
        tap += 2e-4F * total;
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
