// SPDX-License-Identifier: GPL-3.0-or-later
// What UHD does not readily show of a software N210. The Python tests run the driver.

#include "lab/software_n210.h"
#include "qa/qa.h"
#include <utility>

namespace gr::ofdmidma::qa_lab {
namespace {

QA_SUITE(qa_lab);

//! A radio at 4 MS/s, and the packets that its host would send.
struct bench {
    air medium{ 1e-12, 1 };
    counter_map counters;
    software_n210 radio{ medium, medium.add_radio({}), 0x7F000002, 0, counters };
    uint32_t sequence = 0;

    bench()
    {
        for (const int first : { setting::rx_converter, setting::tx_converter })
            write(first + 2, 25);
        write(setting::rx_packet_samples, 363);
    }

    void write(uint32_t number, uint32_t value)
    {
        radio.take(n210_port::commands, { 0, 0x40000003, 0x100 | number, value });
    }

    //! A hundred samples, which last 25 microseconds.
    void send(uint32_t ticks, bool ends_burst)
    {
        udp_words words{ sequence++, 0x00100067 | (ends_burst ? 1U << 24 : 0), 0, ticks };
        words.resize(104);
        radio.take(n210_port::tx, words);
    }

    std::vector<udp_words> run_until(double time, n210_port port)
    {
        radio.advance(time);
        return std::exchange(radio.to_host().at(static_cast<int>(port)), {});
    }

    std::vector<uint32_t> events_until(double time)
    {
        std::vector<uint32_t> codes;
        for (const udp_words& report : run_until(time, n210_port::tx))
            codes.push_back(report.at(4));
        return codes;
    }
};

using codes = std::vector<uint32_t>;
constexpr uint32_t next_packet = 2;
constexpr uint32_t next_burst = 4;

QA_TEST(a_late_burst_loses_its_head_or_all_as_the_policy_says)
{
    for (const uint32_t policy : { next_packet, next_burst }) {
        bench lab;
        lab.write(setting::tx_policy, policy);
        lab.radio.advance(0.001);
        lab.send(99'000, false);
        lab.send(101'500, true);
        CPPUNIT_ASSERT(lab.events_until(0.002) ==
                       (policy == next_packet ? codes{ 8, 1 } : codes{ 8 }));
        lab.send(300'000, true);
        CPPUNIT_ASSERT(lab.events_until(0.003).empty());
        CPPUNIT_ASSERT(lab.events_until(0.0031) == codes{ 1 });
    }
}

QA_TEST(a_burst_breaks_off_at_a_lost_packet_or_an_empty_buffer)
{
    bench lab;
    lab.write(setting::tx_policy, next_burst);
    lab.send(100'000, false);
    lab.sequence++;
    lab.send(0, true);
    CPPUNIT_ASSERT(lab.events_until(0.002) == codes{ 32 });
    lab.send(300'000, false);
    CPPUNIT_ASSERT(lab.events_until(0.004) == codes{ 2 });
    lab.send(500'000, true);
    CPPUNIT_ASSERT(lab.events_until(0.006).empty());
}

QA_TEST(the_packet_count_survives_a_stop_and_the_time_does_not_stand_still)
{
    bench lab;
    const auto stream = [&](uint32_t command) {
        lab.write(setting::rx_command, command);
        lab.write(setting::rx_time_low, 0);
    };
    stream(0xE0000001);
    const std::vector<udp_words> first = lab.run_until(0.001, n210_port::rx);
    CPPUNIT_ASSERT_EQUAL(size_t{ 11 }, first.size());
    CPPUNIT_ASSERT_EQUAL(10U * 363 * 25, first.back().at(3));
    stream(0x90000000);
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, lab.run_until(0.01, n210_port::rx).size());
    stream(0xE0000001);
    const udp_words next = lab.run_until(0.011, n210_port::rx).at(0);
    CPPUNIT_ASSERT_EQUAL(12U, next.at(0) >> 16 & 0xF);
    CPPUNIT_ASSERT_EQUAL(1'000'000U, next.at(3));
}

QA_TEST(a_timed_command_holds_up_those_behind_it)
{
    bench lab;
    lab.run_until(0, n210_port::commands);
    lab.radio.take(n210_port::commands,
                   { 0, 0x40100005, 0, 200'000, readback::time_low, 0 });
    lab.write(setting::rx_stream_id, 3);
    CPPUNIT_ASSERT(lab.run_until(0.001, n210_port::commands).empty());
    const std::vector<udp_words> answers = lab.run_until(0.002, n210_port::commands);
    CPPUNIT_ASSERT_EQUAL(size_t{ 2 }, answers.size());
    CPPUNIT_ASSERT_EQUAL(200'000U, answers[0].back());
}

//! It is meant for the sanitizers.
QA_TEST(a_radio_still_answers_after_any_packets)
{
    splitmix random(1);
    bench lab;
    const auto word = [&] { return static_cast<uint32_t>(random() >> (random() % 64)); };
    for (int step = 0; step < 20'000; step++) {
        udp_words words(random() % 14);
        std::generate(words.begin(), words.end(), word);
        if (words.size() > 2 && step % 4 != 0)
            words[1] = (words[1] & 0xFFFF0000) | (words.size() - 1);
        lab.radio.take(static_cast<n210_port>(1 + random() % 4), words);
        if (words.size() > 2) {
            words[0] = 12;
            words[1] = 'a' + random() % 26;
        }
        CPPUNIT_ASSERT(lab.radio.answer(words).size() <= 368);
        const uint32_t number = random() % 256;
        lab.radio.answer({ 12, 'r', 0, 0x7000 + 4 * number, word(), 3U << 24, 0, 0, 0 });
        lab.radio.advance(step * 1e-5);
        lab.medium.forget_before(step * 1e-5 - 0.01);
        lab.radio.to_host() = {};
    }
    CPPUNIT_ASSERT_EQUAL(0x7F000002U, lab.radio.answer(udp_words(9)).at(3));
}

QA_TEST(a_lab_stays_on_loopback)
{
    lab radios(1, 0);
    for (const char* address : { "192.0.2.1", "0.0.0.0", "localhost" })
        assert_refused("needs a loopback address",
                       [&] { radios.add_radio(address, {}, {}); });
}

} // namespace
} // namespace gr::ofdmidma::qa_lab
