// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "dsp/math.h"
#include "estimation/fading_estimator.h"
#include "estimation/fading_score.h"
#include "estimation/noise.h"
#include "estimation/ramp_estimator.h"
#include "estimation/static_estimator.h"
#include "estimation/tap_basis.h"
#include "frame/cfo.h"
#include "frame/comb.h"
#include "qa/known_signal.h"
#include "qa/qa.h"
#include <Eigen/LU>

namespace gr::ofdmidma::qa_estimation {
namespace {

QA_SUITE(qa_estimation);

channel_state estimated(user_estimator& estimator, const known_signal& signal, int times)
{
    channel_state channel = signal.coarse();
    for (int i = 0; i < times; i++)
        channel = estimator.estimate({ signal.spectrum, signal.symbols, 0 },
                                     std::move(channel));
    return channel;
}

QA_TEST(the_cfo_is_the_line_nearest_the_coarse_one_and_phases_follow_a_walk)
{
    const frame_format format;
    gaussian_noise noise(1);
    std::vector<gr_complex> truth(format.frame_symbols());
    std::vector<gr_complex> correlations(truth.size());
    cfo_phases(format, 0.93, truth);
    for (size_t m = 0; m < truth.size(); m++) {
        truth[m] *= phasor(0.1 * std::cos(two_pi * static_cast<double>(m) / 50));
        correlations[m] = 10.0F * truth[m] + 3.0F * noise.complex();
    }
    phase_estimator estimator(format);
    const auto [cfo, evidence] = estimator.find_cfo(correlations, 0.8);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.93, cfo, 2e-4);
    CPPUNIT_ASSERT_GREATER(100.0F, evidence);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.13, estimator.find_cfo(correlations, 0).cfo, 2e-4);

    // Each symbol alone has a variance of 0.045, and a steady phase would have 0.2.
    const std::vector<gr_complex> phases = estimator.find_phases(correlations, cfo);
    double error = 0;
    for (size_t m = 0; m < truth.size(); m++)
        error += power(phases[m] - truth[m]) / static_cast<double>(truth.size());
    CPPUNIT_ASSERT_LESS(0.015, error);
}

QA_TEST(a_still_channel_comes_near_the_bound_of_its_paths)
{
    const known_signal signal(frame_format(), 0.1F);
    static_estimator estimator(signal.format, 0);
    const channel_state found = estimated(estimator, signal, 3);
    // Two paths' gains and delays, from 50 carriers in 254 OFDM symbols.
    CPPUNIT_ASSERT_LESS(10 * 3 * 0.1 / (50 * 254), signal.error_of(found));
    CPPUNIT_ASSERT_DOUBLES_EQUAL(signal.truth.cfo, found.cfo, 1e-4);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.1, found.residual[5], 0.02);
}

QA_TEST(a_fading_channel_is_followed_at_every_stride)
{
    for (const auto& [doppler, stride] :
         { std::pair(0.002, 5), { 0.006, 3 }, { 0.03, 1 } }) {
        const known_signal signal(frame_format(), 0.01F, doppler);
        fading_estimator estimator(signal.format, 0);
        const channel_state found = estimated(estimator, signal, 4);
        CPPUNIT_ASSERT_EQUAL(stride, found.fading.stride);
        CPPUNIT_ASSERT_LESS(0.005, signal.error_of(found));
    }
}

QA_TEST(taps_that_move_along_a_line_are_found)
{
    const known_signal signal(frame_format("ofdma4@subband"), 1e-3F, 0.005);
    grid<float> precision(signal.spectrum.rows(), signal.spectrum.columns());
    for (int m = 0; m < precision.rows(); m++)
        for (const int carrier : training_carriers(signal.format, 0))
            precision[m][wrap(carrier, precision.columns())] = 1e3;
    ramp_estimator estimator(signal.format, 0);
    const observation seen{ signal.spectrum, signal.symbols, 0, {}, &precision };
    CPPUNIT_ASSERT_GREATER(0.02, signal.error_of(signal.coarse()));
    CPPUNIT_ASSERT_LESS(2e-3, signal.error_of(estimator.estimate(seen, signal.coarse())));
}

QA_TEST(an_estimator_keeps_nothing_between_calls)
{
    const known_signal first(frame_format(), 0.3F, 0.004);
    const known_signal second(frame_format(), 0.1F);
    const auto check = [&](auto used, auto fresh) {
        const observation seen{ second.spectrum, second.symbols, 0 };
        const channel_state start = estimated(fresh, second, 1);
        estimated(used, first, 2);
        const channel_state after = used.estimate(seen, start);
        const channel_state alone = fresh.estimate(seen, start);
        CPPUNIT_ASSERT(after.phases == alone.phases && after.residual == alone.residual);
    };
    check(static_estimator(first.format, 0), static_estimator(first.format, 0));
    check(fading_estimator(first.format, 0), fading_estimator(first.format, 0));
}

//! The posterior mean of all steps at once, from the covariance of the model's states.
QA_TEST(the_smoother_gives_the_gaussian_posterior)
{
    constexpr int steps = 12;
    constexpr double rate = 0.3;
    constexpr double information = 5;
    const double keep = 1 - 0.6 * rate;
    const Eigen::Matrix2d move{ { 1 - rate * rate, keep }, { -rate * rate, keep } };
    Eigen::Matrix2d spread = Eigen::Vector2d(1, rate * rate).asDiagonal();
    Eigen::MatrixXd prior(steps, steps);
    for (int i = 0; i < steps; i++) {
        spread = (move * spread * move.transpose()).array() + 1.2 * std::pow(rate, 3);
        Eigen::Matrix2d shared = spread;
        for (int j = i; j < steps; j++, shared = (move * shared).eval())
            prior(i, j) = prior(j, i) = shared(0, 0);
    }
    gaussian_noise noise(2);
    Eigen::VectorXd measured(steps);
    std::generate(measured.begin(), measured.end(), [&] { return noise.real(); });
    const Eigen::VectorXd expected =
        prior *
        (prior + Eigen::MatrixXd::Identity(steps, steps) / information).inverse() *
        measured;

    tap_smoother::reals powers{};
    tap_smoother::reals rates{};
    powers[7] = 1;
    rates[7] = rate;
    tap_smoother filter(steps + 3);
    filter.start(powers, rates);
    for (int i = 0; i < steps; i++) {
        tap_smoother::complexes taps{};
        taps.set(7, gr_complex(0, static_cast<float>(measured[i])));
        filter.predict(i);
        filter.correct(i, taps, information);
    }
    filter.smooth(steps);
    for (int i = 0; i < steps; i++)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[i], filter.values(i)[7].imag(), 1e-4);
}

QA_TEST(the_score_of_two_unknown_bpsk_symbols_is_the_sum_over_their_signs)
{
    const known_signal signal(frame_format(), 0.5F);
    const symbol_grid unknown(signal.format, 0);
    channel_state own = signal.truth;
    own.fading.pilot_noise = 0.5F;
    channel_state its = steady_channel(signal.format, own.cfo, 64);
    its.responses.fill({ 0.3F, 0.6F });
    std::vector<gr_complex> gradient(64);
    constexpr int m = 9;
    score_decisions(
        signal.format,
        { signal.spectrum, unknown, 1, { { 1, &its, &unknown, 1, nullptr } } },
        { m, 1 },
        own,
        gradient.data());
    for (const int bin : bins_of(signal.format.data_carriers(), 64)) {
        const gr_complex value = signal.spectrum[m][bin] * std::conj(own.phases[m]);
        const gr_complex gains[] = { own.response(m)[bin], its.response(m)[bin] };
        const float noise = 0.5F + 0.04F * (power(gains[0]) + power(gains[1]));
        gr_complex sum = 0;
        float total = 0;
        for (const float x : { -1.0F, 1.0F }) {
            for (const float y : { -1.0F, 1.0F }) {
                const gr_complex error = value - x * gains[0] - y * gains[1];
                total += std::exp(-power(error) / noise);
                sum += std::exp(-power(error) / noise) * x * error / noise;
            }
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(sum / total - gradient[bin]), 0.02);
    }
}

QA_TEST(noise_is_found_beside_unknown_symbols_and_on_a_spur)
{
    known_signal signal(frame_format(), 0.5F);
    for (int m = 0; m < signal.spectrum.rows(); m++)
        signal.spectrum[m][10] += 2.0F * phasor(0.37 * m);
    const symbol_grid unknown(signal.format, 0);
    for (const float variance : { 0.0F, 1.0F }) {
        const symbol_grid& symbols = variance == 0 ? signal.symbols : unknown;
        channel_state channel = signal.truth;
        channel.residual =
            residual_power(signal.format, signal.spectrum, symbols, channel);
        const carrier_noise found = estimate_noise(
            signal.format, { 0, &channel, &symbols, variance, nullptr }, {});
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.5, 1 / found.precision[40], 0.2);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(4.5, 1 / found.precision[10], 0.8);
        CPPUNIT_ASSERT_EQUAL(0.0F, found.precision[0]);
    }
}

QA_TEST(what_a_cfo_leaks_is_what_it_takes_from_the_carrier)
{
    const frame_format format;
    channel_state its = steady_channel(format, 0.4, 64);
    its.responses[0][12] = 2;
    const std::vector<float> leaked =
        leaked_power(format, 0.1, { { 1, &its, nullptr, 0.5F, nullptr } });
    const double kept = std::pow(std::sin(0.15 * two_pi) / (0.15 * two_pi), 2);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        2 * (1 - kept), Eigen::VectorXf::Map(leaked.data(), 64).sum(), 0.03);
    CPPUNIT_ASSERT_GREATER(3 * leaked[11], leaked[13]);
}

QA_TEST(a_tap_fit_keeps_a_short_channel_and_removes_two_thirds_of_the_noise)
{
    const frame_format format;
    const tap_basis taps(format, format.used_carriers());
    const std::vector<gr_complex> path = path_response(format, 6);
    const std::vector<float> weights(64, 1);
    gaussian_noise noise(3);
    double error = 0;
    for (int trial = 0; trial < 200; trial++) {
        std::vector<gr_complex> response = path;
        for (gr_complex& value : response)
            value += 0.5F * noise.complex();
        taps.fit(response.data(), weights.data(), response.data());
        for (const int bin : taps.bins)
            error += power(response[bin] - path[bin]) / (200 * 0.25);
    }
    // Sixteen taps, of which the unused carriers hide one or two.
    CPPUNIT_ASSERT_DOUBLES_EQUAL(14.5, error, 1.5);
}

} // namespace

} // namespace gr::ofdmidma::qa_estimation
