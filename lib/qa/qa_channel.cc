// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/burst_aligner.h"
#include "channel/uplink_channel.h"
#include "dsp/math.h"
#include "qa/qa.h"

namespace gr::ofdmidma::qa_channel {
namespace {

QA_SUITE(qa_channel);

std::vector<gr_complex> tone(double frequency, int count)
{
    std::vector<gr_complex> samples(count);
    fill_rotation(1, frequency, count, samples.data());
    return samples;
}

std::vector<gr_complex> through(const user_link& link, const std::vector<gr_complex>& in)
{
    return uplink_channel(frame_format(), { link }, INFINITY, 1)
        .run({ in }, static_cast<int>(in.size()));
}

QA_TEST(a_tone_shows_every_setting)
{
    const user_link link{ -6, 3.3, 0.25, 50, 0, { 1, { 0, 0.5F } } };
    for (const double frequency : { -28 / 64.0, 0.01, 26 / 64.0 }) {
        const std::vector<gr_complex> out = through(link, tone(frequency, 20'000));
        const gr_complex response = 0.50119F * (1.0F + link.taps[1] * phasor(-frequency));
        for (const int n : { 100, 7777, 19'900 }) {
            const gr_complex expected =
                response * phasor(frequency * (n - 3.3) * (1 + 50e-6) + 0.25 * n / 64);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(out[n] - expected), 5e-3);
        }
    }
}

QA_TEST(drift_starts_again_with_each_burst)
{
    for (const double ppm : { -500.0, 500.0 }) {
        user_link link;
        link.clock_ppm = ppm;
        link_model model(frame_format(), link, 1);
        model.mark_burst(10'000);
        model.push(tone(0.1, 20'000).data(), 20'000);
        std::vector<gr_complex> out(model.available());
        model.add_to(out.data(), static_cast<int>(out.size()));
        const gr_complex expected = phasor(0.1 * (10'000 + 500 * (1 + ppm * 1e-6)));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(out.at(10'500) - expected), 5e-3);
    }
}

QA_TEST(phase_noise_has_its_step)
{
    user_link link;
    link.phase_noise = 0.1;
    const std::vector<gr_complex> out = through(link, tone(0, 400'080));
    double sum = 0;
    for (int ofdm_symbol = 0; ofdm_symbol < 5000; ofdm_symbol++)
        sum += std::pow(
            std::arg(out[80 * (ofdm_symbol + 1)] * std::conj(out[80 * ofdm_symbol])), 2);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.1, std::sqrt(sum / 5000), 0.004);
}

QA_TEST(noise_follows_the_definition_of_ebn0)
{
    double sum = 0;
    for (const gr_complex sample :
         uplink_channel(frame_format("sim4"), { user_link() }, 10, 1)
             .run({ {} }, 200'000))
        sum += power(sample);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(1.2, sum / 200'000, 0.012);
}

QA_TEST(unusable_links_name_their_cause)
{
    assert_refused("delay", [] { through({ 0, -1 }, {}); });
    assert_refused("cfo", [] { through({ 0, 0, NAN }, {}); });
    assert_refused("taps", [] { through({ 0, 0, 0, 0, 0, {} }, {}); });
    assert_refused("ebn0_db",
                   [] { uplink_channel(frame_format(), { user_link() }, NAN, 0); });
    assert_refused("one link", [] { uplink_channel(frame_format(), {}, 10, 0); });
}

QA_TEST(fading_has_the_autocorrelation_of_jakes)
{
    constexpr int links = 400;
    constexpr int count = 4000;
    user_link link;
    link.doppler = 0.1;
    std::vector<std::vector<gr_complex>> gains;
    gains.reserve(links);
    for (int seed = 0; seed < links; seed++)
        gains.push_back(uplink_channel(frame_format(), { link }, INFINITY, seed)
                            .run({ tone(0, count + 100) }, count));
    for (const int lag : { 0, 1, 100, 245, 390, 560, 720 }) {
        gr_complex sum = 0;
        float terms = 0;
        for (const std::vector<gr_complex>& gain : gains) {
            for (int n = 50; n + lag < count; n += 101) {
                sum += gain[n + lag] * std::conj(gain[n]);
                terms++;
            }
        }
        const double expected = std::cyl_bessel_j(0, two_pi * link.doppler * lag / 64);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, sum.real() / terms, 0.04);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, sum.imag() / terms, 0.04);
    }
}

QA_TEST(bursts_go_in_rounds_without_a_silent_input_and_with_one_tail)
{
    burst_aligner rounds(2);
    CPPUNIT_ASSERT(!rounds.is_waiting());
    rounds.offer(0, 10);
    CPPUNIT_ASSERT(!rounds.open_round() && rounds.is_waiting());
    rounds.offer(1, 25);
    CPPUNIT_ASSERT(rounds.open_round());
    CPPUNIT_ASSERT(rounds.samples_due(0) == 10 && rounds.zeros_due(0) == 15);
    CPPUNIT_ASSERT(rounds.samples_due(1) == 25 && rounds.zeros_due(1) == 0);
    const auto finish_round = [&](int length) {
        for (const int input : { 0, 1 })
            rounds.advance(input, length);
    };
    finish_round(25);

    // Only the first burst waits for the silent input.
    rounds.offer(0, 10);
    CPPUNIT_ASSERT(rounds.stop_waiting(99) == std::vector{ 1 });
    for (int round = 0; round < 2; round++) {
        rounds.offer(0, 10);
        CPPUNIT_ASSERT(rounds.open_round() && rounds.zeros_due(1) == 10);
        finish_round(10);
    }
    CPPUNIT_ASSERT(rounds.is_waiting() && rounds.stop_waiting(99).empty());
    CPPUNIT_ASSERT(rounds.zeros_due(0) == 99 && rounds.zeros_due(1) == 99);
    finish_round(99);
    CPPUNIT_ASSERT(!rounds.is_waiting());
}

} // namespace

} // namespace gr::ofdmidma::qa_channel
