// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "dsp/math.h"
#include "estimation/channel_fit.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "sync/frame_detector.h"

namespace gr::ofdmidma::qa_sync {
namespace {

QA_SUITE(qa_sync);

QA_TEST(channel_fit_finds_paths_and_leaves_noise_out)
{
    const frame_format format;
    gaussian_noise noise(1);
    std::vector<gr_complex> truth(64);
    std::vector<gr_complex> measured(64);
    std::vector<gr_complex> fitted(64);
    for (const int k : format.used_carriers()) {
        truth[wrap(k, 64)] = phasor(-k * 2.5 / 64) + 0.5F * phasor(0.2 - k * 11.0 / 64);
        measured[wrap(k, 64)] = truth[wrap(k, 64)] + 0.3F * noise.complex();
    }
    const std::vector<float> precision(64, 1 / 0.09F);
    const auto paths =
        channel_fit(format).fit(measured.data(), precision.data(), fitted.data());
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2.5, paths.at(0).delay, 0.2);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(11, paths.at(1).delay, 0.2);
    float error = 0;
    for (int bin = 0; bin < 64; bin++)
        error += power(fitted[bin] - truth[bin]);
    CPPUNIT_ASSERT_LESS(52 * 0.09F / 5, error);
}

QA_TEST(estimates_each_user)
{
    scene air("sim3", 25);
    air.links[0].cfo = 0.49;
    air.links[1].cfo = -0.37;
    air.links[1].gain_db = -6;
    air.links[2].delay = 9.5;
    const std::vector<detected_frame> frames = air.add_frame(1234).detect();
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, frames.size());
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 1234 }, frames[0].sample);
    CPPUNIT_ASSERT_EQUAL(air.samples[1234], frames[0].samples.at(frames[0].lead));
    for (int user = 0; user < 3; user++) {
        const user_estimate& found = frames[0].users.at(user);
        const user_link& link = air.links[user];
        CPPUNIT_ASSERT(found.present);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(link.delay, found.delay, 0.15);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(link.cfo, found.cfo, 1e-3);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(25 - to_db(9) + link.gain_db, found.snr_db, 2);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(link.gain_db, to_db(power(found.channel.at(5))), 1);
    }
}

QA_TEST(any_users_may_be_silent)
{
    for (const double ebn0_db : { 7.0, 50.0 }) {
        scene air("sim4", ebn0_db);
        for (unsigned senders = 1; senders < 16; senders++)
            air.add_frame(senders % 2 == 0 ? 0 : 700, senders);
        const std::vector<detected_frame> frames = air.detect();
        CPPUNIT_ASSERT_EQUAL(size_t{ 15 }, frames.size());
        for (unsigned senders = 1; senders < 16; senders++)
            for (int user = 0; user < 4; user++)
                CPPUNIT_ASSERT_EQUAL((senders >> user & 1) == 1,
                                     frames[senders - 1].users[user].present);
    }
}

QA_TEST(level_and_dc_do_not_matter)
{
    for (const float level : { 1e-6F, 1e6F }) {
        scene air("lab2", 3);
        air.add_frame(0).add_frame(900, 2);
        for (gr_complex& sample : air.samples)
            sample = level * (sample + gr_complex(5, -3));
        air.assert_received();
    }
}

QA_TEST(noise_and_silence_give_no_frames)
{
    scene air("lab2");
    air.add_silence(4'000'000).samples.resize(4'100'000);
    CPPUNIT_ASSERT(air.detect().empty());
    CPPUNIT_ASSERT(scene("lab2").detect().empty());
}

QA_TEST(frames_do_not_depend_on_how_the_stream_is_cut)
{
    scene air("lab2", 0);
    air.add_frame(10).add_frame(0, 1).add_frame(30'000, 2).add_frame(5);
    const std::vector<detected_frame> whole = air.detect(1 << 20);
    CPPUNIT_ASSERT_GREATEREQUAL(size_t{ 2 }, whole.size());
    for (const int piece : { 1, 37, 8191 }) {
        const std::vector<detected_frame> frames = air.detect(piece);
        CPPUNIT_ASSERT_EQUAL(whole.size(), frames.size());
        for (size_t i = 0; i < frames.size(); i++) {
            CPPUNIT_ASSERT(whole[i].samples == frames[i].samples);
            for (int user = 0; user < 2; user++)
                CPPUNIT_ASSERT(whole[i].users[user].channel ==
                               frames[i].users[user].channel);
        }
    }
}

QA_TEST(indices_stay_exact_past_32_bits)
{
    scene air("lab2");
    const std::vector<detected_frame> frames = air.add_frame(777).add_frame(5).detect();
    const int64_t first = (int64_t{ 1 } << 40) - 10'001;
    frame_detector detector(air.format);
    detector.restart(first);
    detector.push(air.samples.data(), static_cast<int>(air.samples.size()));
    detector.finish();
    CPPUNIT_ASSERT_EQUAL(size_t{ 2 }, frames.size());
    for (const detected_frame& frame : frames)
        CPPUNIT_ASSERT_EQUAL(first + frame.sample, detector.next().value().sample);
}

QA_TEST(a_frame_cut_short_does_not_hide_the_next)
{
    scene air("lab2");
    air.add_frame(100).samples.resize(6000);
    const std::vector<user_result> results = air.add_frame(0).receive();
    CPPUNIT_ASSERT_GREATEREQUAL(size_t{ 2 }, results.size());
    CPPUNIT_ASSERT(results.back().content.value().payload ==
                   air.sent.back().content.payload);
}

QA_TEST(a_stream_that_starts_inside_a_frame_gives_only_whole_ones)
{
    scene air("lab2");
    air.add_frame(0).samples.erase(air.samples.begin(), air.samples.begin() + 3000);
    air.sent.clear();
    air.add_frame(30'000).assert_received();
}

} // namespace

} // namespace gr::ofdmidma::qa_sync
