// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd/stream_receiver.h"
#include "dsp/level.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "sim/arrays.h"

namespace gr::ofdmidma::qa_crowd {
namespace {

QA_SUITE(qa_crowd);

//! One device's frame, on top of what the scene holds already. Its noise has unit power.
void add_device(scene& air, int start, int user, double cfo, double ebn0_db)
{
    scene own(air.format.name(), 200);
    own.random = splitmix(air.random());
    own.links[user].cfo = cfo;
    own.links[user].delay = 0.4;
    own.links[user].taps = { 0.8F * phasor(cfo * 50), 0, 0, gr_complex(0, 0.6F) };
    own.add_frame(0, 1U << user);
    const float gain = amplitude_of(ebn0_db - air.format.ebn0_over_esn0_db());
    for (size_t n = 0; n < own.samples.size() && start + n < air.samples.size(); n++)
        air.samples[start + n] += gain * own.samples[n];
    air.sent.push_back({ static_cast<uint64_t>(start), user, cfo, own.sent[0].content });
}

scene quiet_air(const std::string& profile, int frames)
{
    scene air(profile);
    air.ebn0_db = air.format.ebn0_over_esn0_db();
    air.add_silence(frames * air.format.frame_samples());
    return air;
}

residual_stream stream_of(const scene& air)
{
    residual_stream stream(1, air.format.symbol_samples());
    stream.restart(0);
    stream.append(stream_piece::of(0, static_cast<int>(air.samples.size()), air.samples));
    return stream;
}

std::vector<user_result> good_packets(const scene& air)
{
    std::vector<user_result> good;
    for (array_receiver::heard& heard :
         array_receiver(air.format, {})
             .search(air.samples.data(), static_cast<int64_t>(air.samples.size())))
        if (heard.result.content)
            good.push_back(std::move(heard.result));
    return good;
}

QA_TEST(pilots_give_a_frames_number_cfo_and_start_under_other_frames)
{
    scene air = quiet_air("lab2", 5);
    add_device(air, 30'000, 0, -0.31, 8);
    add_device(air, 41'234, 1, 0.27, 8);
    add_device(air, 50'000, 1, -0.1, 8);
    const residual_stream stream = stream_of(air);
    line_search search(air.format, 0.6);
    CPPUNIT_ASSERT(search.find(stream, 0).empty());

    const std::vector<device_line> lines = search.find(stream, 40'000);
    const auto line = std::find_if(lines.begin(), lines.end(), [&](const auto& each) {
        return each.user == 1 && search.distance(each.cfo, 0.27) < 1;
    });
    CPPUNIT_ASSERT(line != lines.end());
    const std::optional<placement> place =
        frame_placer(air.format, 0.6).place(stream, 40'000, *line);
    CPPUNIT_ASSERT(place);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.27, place->cfo, 0.002);
    // Both paths must lie in the prefix.
    CPPUNIT_ASSERT_DOUBLES_EQUAL(41'234 - 6, place->start, 6);
}

QA_TEST(a_decoded_frame_is_cancelled_also_between_its_fft_windows)
{
    scene air = quiet_air("lab2", 5);
    add_device(air, 40'033, 1, 0.37, 40);
    residual_stream stream = stream_of(air);
    member_decoder decoder(air.format, {});
    crowd_member member{ decoder.placer().place(stream, 40'000, { 1, 0.37, 0 }).value() };
    const auto power = [&] {
        return mean_power(stream.at(0, 40'033), air.format.frame_samples());
    };
    const float before = power();
    decoder.update(stream, member, 10);
    CPPUNIT_ASSERT(member.decoded());
    CPPUNIT_ASSERT_LESS(-27.0, to_db(power() / before));
    decoder.reset(stream, member);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(1, power() / before, 1e-4);
}

QA_TEST(overlapping_frames_come_out_once_and_in_order)
{
    for (const char* profile : { "lab2", "sim3", "lab2-qpsk", "u1-j1024-r4" }) {
        scene air = quiet_air(profile, 4);
        const int step = air.format.frame_samples() * 2 / 5 + 13;
        for (int n = 0; n < 7; n++)
            add_device(air,
                       40 + n * step,
                       n / 2 % air.format.users(),
                       0.13 * n - 0.4,
                       10 + 7 * (n % 3));
        const std::vector<user_result> good = good_packets(air);
        CPPUNIT_ASSERT_EQUAL_MESSAGE(profile, air.sent.size(), good.size());
        for (size_t n = 0; n < good.size(); n++) {
            CPPUNIT_ASSERT(air.sent[n].content.payload == good[n].content->payload);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(air.sent[n].sample, good[n].sample, 8);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(air.sent[n].cfo, good[n].cfo, 0.002);
        }
    }
}

//! The sanitizers watch this one for reads beyond the stream.
QA_TEST(too_many_frames_and_cut_ones_give_no_false_packet)
{
    scene air = quiet_air("u4-j512-r2", 16);
    for (int n = 0; n < 200; n++)
        add_device(air,
                   static_cast<int>(air.random() % air.samples.size()),
                   n % 4,
                   uniform(air.random) - 0.5,
                   40 * std::pow(uniform(air.random), 4));
    air.samples.erase(air.samples.begin(), air.samples.begin() + 3000);
    const std::vector<user_result> good = good_packets(air);
    CPPUNIT_ASSERT_GREATER(size_t{ 45 }, good.size());
    for (const user_result& result : good) {
        const auto sent =
            std::find_if(air.sent.begin(), air.sent.end(), [&](const auto& each) {
                return each.content.seq == result.content->seq &&
                       each.content.payload == result.content->payload;
            });
        CPPUNIT_ASSERT(sent != air.sent.end());
        air.sent.erase(sent);
    }
}

} // namespace

} // namespace gr::ofdmidma::qa_crowd
