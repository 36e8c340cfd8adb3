// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "link/poll_master.h"
#include "link/poll_responder.h"
#include "link/silence_watch.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "sync/window_detector.h"

namespace gr::ofdmidma::qa_link {
namespace {

QA_SUITE(qa_link);

QA_TEST(a_beacon_survives_its_payload)
{
    beacon sent{ true, 0xBEEF, 0x1234, 0x89ABCDEF, {} };
    sent.users[3] = { true, true, -12.25, -7.5, 65535, 0xF00D, 0.1234 };
    std::vector<uint8_t> payload = to_payload(sent);
    CPPUNIT_ASSERT_EQUAL(beacon_format().max_payload(), static_cast<int>(payload.size()));
    const std::vector<uint8_t> last_order{ 3,    0xFE, 0x78, 0xFD, 0x12, 0xFF,
                                           0xFF, 0xF0, 0x0D, 0x04, 0xD2 };
    CPPUNIT_ASSERT(std::equal(last_order.rbegin(), last_order.rend(), payload.rbegin()));
    CPPUNIT_ASSERT(to_payload(parse_beacon(payload).value()) == payload);
    payload[0]++;
    CPPUNIT_ASSERT(!parse_beacon(payload));
    CPPUNIT_ASSERT(!parse_beacon({}));
}

QA_TEST(packets_arrive_once_and_in_order_whatever_is_lost)
{
    // Enough for the sequence number to wrap.
    constexpr int count = 70'000;
    const auto payload = [](int number) {
        return std::vector<uint8_t>{ static_cast<uint8_t>(number),
                                     static_cast<uint8_t>(number >> 8) };
    };
    splitmix random(1);
    poll_master master(link_settings(), true, std::nullopt, 7);
    poll_responder responder(1);
    for (int number = 0; number < count; number++)
        responder.queue(payload(number));

    int delivered = 0;
    for (int round = 0; !responder.idle(); round++) {
        CPPUNIT_ASSERT(round < 4 * count);
        const beacon sent = master.next_beacon();
        std::vector<user_result> heard;
        if (uniform(random) < 0.7) {
            CPPUNIT_ASSERT(responder.hear(sent, 0) == poll_responder::verdict::fine);
            if (const std::optional<packet> reply = responder.answer()) {
                responder.mark_sent();
                if (uniform(random) < 0.7)
                    heard.push_back({ 0, 1, reply, {}, 0, 10, 0, 1 });
            }
        }
        if (master.take(heard, 0) == std::vector<bool>{ true })
            CPPUNIT_ASSERT(heard[0].content.value().payload == payload(delivered++));
    }
    CPPUNIT_ASSERT_EQUAL(count, delivered);
}

QA_TEST(a_silent_station_names_the_likeliest_cause_once)
{
    const auto advice = [](float burst, float noise, int failures, bool stranger) {
        silence_watch watch(silence_watch::station::user, 2412e6);
        gaussian_noise random(1);
        std::vector<gr_complex> samples(100'000);
        for (size_t n = 0; n < samples.size(); n++)
            samples[n] = (n / 5000 == 7 ? burst : noise) * random.complex();
        const auto listen = [&] {
            watch.measure(samples.data(), static_cast<int>(samples.size()));
            for (int i = 0; i < failures; i++)
                watch.add_failure(-7);
            if (stranger)
                watch.add_stranger();
        };
        listen();
        CPPUNIT_ASSERT(!watch.let_pass(2));
        std::string text = watch.let_pass(2).value();
        listen();
        CPPUNIT_ASSERT(!watch.let_pass(4) && !watch.last_word());
        return text;
    };
    for (const auto& [text, expected] :
         { std::pair(advice(0.01F, 0.01F, 0, false),
                     "no energy but steady noise, at -40"),
           std::pair(advice(0, 0, 0, false), "no energy"),
           std::pair(advice(0.1F, 0.01F, 1, false), "bursts up to 20 dB over the noise"),
           std::pair(advice(1, 0.01F, 5, false), "clipping"),
           std::pair(advice(0.1F, 0.01F, 5, false),
                     "5 frames were found, at a mean SNR of -7"),
           std::pair(advice(0.1F, 0.01F, 0, true), "no beacons of this version") })
        CPPUNIT_ASSERT_MESSAGE(text, text.find(expected) != std::string::npos);
}

QA_TEST(users_that_have_finished_are_no_cause_for_advice)
{
    silence_watch watch(silence_watch::station::base, 2462e6);
    const std::vector<gr_complex> quiet(5000, 0.001F);
    watch.measure(quiet.data(), 5000);
    CPPUNIT_ASSERT(watch.last_word());
    watch.heard();
    watch.measure(quiet.data(), 5000);
    CPPUNIT_ASSERT(!watch.let_pass(10));
}

QA_TEST(every_window_gives_one_frame)
{
    scene air("lab2");
    const int window = air.format.frame_samples() + 800;
    air.add_frame(400).add_silence(400 + window).add_frame(800, 2);
    const std::vector<detected_frame> frames =
        window_detector(air.format, window).push({ air.samples.data() }, 3 * window);
    CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, frames.size());
    CPPUNIT_ASSERT_DOUBLES_EQUAL(400, frames[0].sample, 1);
    CPPUNIT_ASSERT(!frames[1].users[0].present && !frames[1].users[1].present);
    CPPUNIT_ASSERT(!frames[2].users[0].present && frames[2].users[1].present);
}

} // namespace
} // namespace gr::ofdmidma::qa_link
