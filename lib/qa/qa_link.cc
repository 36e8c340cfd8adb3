// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "link/link_timing.h"
#include "link/poll_master.h"
#include "link/poll_responder.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "radio/n210.h"
#include "sync/window_detector.h"

namespace gr::ofdmidma {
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

QA_TEST(the_beacon_lo_is_one_that_the_xcvr2450_reaches)
{
    const lo_tuning naive = xcvr2450_tuning(2412e6);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2412.5e6, naive.reported, 1);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2400e6, naive.actual, 1);
    const tune_request asked = link_timing(link_settings()).beacon_tune;
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        2412.5e6, xcvr2450_tuning(asked.freq + asked.lo_offset).actual, 1);
}

QA_TEST(the_equalizer_undoes_the_droop)
{
    CPPUNIT_ASSERT(n210_droops(4e6) && !n210_droops(5e6));
    std::vector<gr_complex> tone(200);
    fill_rotation(1, 26.0 / 64, 200, tone.data());
    const std::vector<gr_complex> drooped = filter_burst(droop_taps(1), tone);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(-10, to_db(power(drooped[100])), 0.3);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0, to_db(power(filter_burst(droop_taps(-1), drooped)[100])), 0.3);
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
} // namespace gr::ofdmidma
