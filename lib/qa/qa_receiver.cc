// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include <gnuradio/ofdmidma/simd.h>

namespace gr::ofdmidma::qa_receiver {
namespace {

QA_SUITE(qa_receiver);

void assert_five_frames_arrive(scene& air)
{
    for (int frame = 0; frame < 5; frame++)
        air.add_frame(400);
    air.add_silence(50).assert_received();
}

QA_TEST(every_profile_at_3_db_above_threshold)
{
    for (const char* profile : { "lab2", "sim2", "sim3", "sim4" }) {
        scene air(profile, 4.5);
        assert_five_frames_arrive(air);
    }
}

QA_TEST(two_users_at_2_db)
{
    scene air("lab2", 2);
    assert_five_frames_arrive(air);
}

QA_TEST(a_weak_user_whose_pilots_are_both_faded)
{
    scene air("sim4", 8);
    const gr_complex low = phasor(-21.0 / 64);
    const gr_complex high = phasor(7.0 / 64);
    air.links[0].taps = { 0.7F, -0.7F * (low + high), 0.7F * low * high };
    assert_five_frames_arrive(air);
}

QA_TEST(a_user_that_a_strong_one_hides_from_the_synchronizer)
{
    scene air("sim4", 3);
    air.links[1].gain_db = 35;
    air.links[1].cfo = -0.3;
    assert_five_frames_arrive(air);
    const std::vector<detected_frame> frames = air.detect();
    CPPUNIT_ASSERT(std::any_of(frames.begin(), frames.end(), [](const auto& frame) {
        return !frame.users[0].present;
    }));
}

QA_TEST(no_noise_at_all)
{
    scene air("lab2", INFINITY);
    assert_five_frames_arrive(air);
}

QA_TEST(same_cfo_delay_and_phase)
{
    scene air("lab2", 7);
    air.links[1] = air.links[0];
    assert_five_frames_arrive(air);
}

QA_TEST(cfos_half_a_carrier_each_way)
{
    scene air("lab2", 3);
    air.links[0].cfo = 0.5;
    air.links[1].cfo = -0.5;
    assert_five_frames_arrive(air);
}

QA_TEST(one_user_25_db_stronger)
{
    for (const int strong : { 0, 1 }) {
        scene air("lab2", 4);
        air.links[strong].gain_db = 25;
        air.links[strong].cfo = -0.35;
        assert_five_frames_arrive(air);
    }
}

QA_TEST(phase_noise)
{
    scene air("lab2", 4);
    air.links[0].phase_noise = air.links[1].phase_noise = 0.1;
    assert_five_frames_arrive(air);
}

QA_TEST(clocks_80_ppm_off)
{
    scene air("lab2", 4);
    air.links[0].clock_ppm = -80;
    air.links[1].clock_ppm = 80;
    assert_five_frames_arrive(air);
}

QA_TEST(echoes_that_fill_the_prefix)
{
    scene air("sim2", 8);
    air.links[0].taps = { 0.7F, { 0, 0.5F }, -0.4F, 0.3F };
    air.links[1].taps = { 0.6F, 0, 0, 0, 0, 0, { 0, -0.8F } };
    air.links[1].delay = 9;
    assert_five_frames_arrive(air);
}

QA_TEST(reports_snr)
{
    for (const double ebn0_db : { 3.0, 20.0 }) {
        scene air("lab2", ebn0_db);
        air.links[1].gain_db = 4;
        const std::vector<user_result> results =
            air.add_frame(100).add_silence(50).receive();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(ebn0_db - to_db(3), results.at(0).snr_db, 0.4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(ebn0_db - to_db(3) + 4, results.at(1).snr_db, 0.4);
    }
}

QA_TEST(a_user_too_weak_fails_alone_and_is_given_up)
{
    scene air("lab2", 8);
    air.links[1].gain_db = -10;
    const std::vector<user_result> results = air.add_frame(100).receive();
    CPPUNIT_ASSERT(results.at(0).content);
    CPPUNIT_ASSERT(!results.at(1).content);
    CPPUNIT_ASSERT_LESS(20, results[1].iterations);
    CPPUNIT_ASSERT_EQUAL(size_t{ 504 }, results[1].bytes.size());
}

QA_TEST(samples_that_are_not_finite_cost_nothing_when_few)
{
    scene air("lab2");
    air.add_frame(2000).add_frame(0);
    for (size_t n = 100; n < air.samples.size(); n += 997)
        air.samples[n] = { n % 2 == 0 ? NAN : -INFINITY, 1e30F };
    air.assert_received();
}

QA_TEST(every_target_gives_the_same_bits_even_when_it_fails)
{
    for (const auto& [profile, ebn0_db] :
         { std::pair("lab2", 0.7), { "sim4", 0.7 }, { "ofdma4", 5 } }) {
        scene air(profile, ebn0_db);
        air.add_frame(100).add_frame(100).add_frame(100);
        const std::vector<user_result> expected = air.receive();
        CPPUNIT_ASSERT(std::any_of(
            expected.begin(), expected.end(), [](auto& r) { return !r.content; }));
        for (const std::string& target : simd_targets()) {
            set_simd_target(target);
            const std::vector<user_result> results = air.receive();
            CPPUNIT_ASSERT_EQUAL(expected.size(), results.size());
            for (size_t i = 0; i < results.size(); i++) {
                CPPUNIT_ASSERT_MESSAGE(target, expected[i].bytes == results[i].bytes);
                CPPUNIT_ASSERT_EQUAL(expected[i].cfo, results[i].cfo);
            }
        }
        set_simd_target(simd_targets().front());
    }
}

QA_TEST(a_frame_leaves_nothing_behind_for_the_next)
{
    for (const auto& [profile, ebn0_db] : { std::pair("lab2", 0.5), { "ofdma4", 5 } }) {
        scene air(profile, ebn0_db);
        const std::vector<detected_frame> frames =
            air.add_frame(100).add_frame(100).detect();
        const auto used = make_receiver(air.format, {});
        used->decode(frames.at(0).samples.data(), frames[0]);
        const auto second = used->decode(frames.at(1).samples.data(), frames[1]);
        const auto alone =
            make_receiver(air.format, {})->decode(frames[1].samples.data(), frames[1]);
        for (int user = 0; user < air.format.users(); user++) {
            CPPUNIT_ASSERT(alone.at(user).bytes == second.at(user).bytes);
            CPPUNIT_ASSERT_EQUAL(alone[user].snr_db, second[user].snr_db);
        }
    }
}

} // namespace

} // namespace gr::ofdmidma::qa_receiver
