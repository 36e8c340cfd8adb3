// SPDX-License-Identifier: GPL-3.0-or-later
#include "qa/scene.h"
#include "channel/uplink_channel.h"
#include "dsp/math.h"
#include "qa/qa.h"
#include "sync/frame_detector.h"
#include <gnuradio/ofdmidma/modulator.h>

namespace gr::ofdmidma {

scene::scene(const std::string& profile, double ebn0_db)
    : format(profile), ebn0_db(ebn0_db), links(format.users())
{
    for (int user = 0; user < format.users(); user++) {
        links[user].delay = 1.3 * user;
        links[user].cfo = 0.06 + 0.05 * user;
        links[user].taps = { phasor(0.3 * user) };
    }
}

scene& scene::add_frame(int gap, unsigned senders)
{
    std::vector<std::vector<gr_complex>> inputs(format.users());
    for (int user = 0; user < format.users(); user++) {
        if ((senders >> user & 1) == 0)
            continue;
        const packet content{ static_cast<uint16_t>(random()),
                              random_bytes(random() % (format.max_payload() + 1),
                                           random) };
        inputs[user] = modulator(format, user).burst(content.payload, content.seq);
        inputs[user].insert(inputs[user].begin(), gap, 0);
        sent.push_back({ samples.size() + gap, user, links[user].cfo, content });
    }
    const std::vector<gr_complex> heard = uplink_channel(format, links, ebn0_db, random())
                                              .run(inputs, gap + format.frame_samples());
    samples.insert(samples.end(), heard.begin(), heard.end());
    return *this;
}

scene& scene::add_silence(int count)
{
    const std::vector<gr_complex> heard =
        uplink_channel(format, { user_link() }, ebn0_db, random()).run({ {} }, count);
    samples.insert(samples.end(), heard.begin(), heard.end());
    return *this;
}

std::vector<detected_frame> scene::detect(int piece) const
{
    frame_detector detector(format);
    std::vector<detected_frame> frames;
    const auto collect = [&] {
        while (std::optional<detected_frame> frame = detector.next())
            frames.push_back(std::move(*frame));
    };
    for (size_t first = 0; first < samples.size(); first += piece) {
        detector.push(&samples[first],
                      static_cast<int>(std::min<size_t>(piece, samples.size() - first)));
        collect();
    }
    detector.finish();
    collect();
    return frames;
}

std::vector<user_result> scene::receive() const
{
    const auto receiver = make_receiver(format, {});
    std::vector<user_result> results;
    for (const detected_frame& frame : detect())
        for (user_result& result : receiver->decode(frame.samples.data(), frame))
            results.push_back(std::move(result));
    return results;
}

void scene::assert_received() const
{
    const std::vector<user_result> results = receive();
    CPPUNIT_ASSERT(!sent.empty());
    CPPUNIT_ASSERT_EQUAL(sent.size(), results.size());
    for (size_t i = 0; i < sent.size(); i++) {
        CPPUNIT_ASSERT_EQUAL(sent[i].user, results[i].user);
        CPPUNIT_ASSERT(results[i].content);
        CPPUNIT_ASSERT_EQUAL(sent[i].content.seq, results[i].content->seq);
        CPPUNIT_ASSERT(sent[i].content.payload == results[i].content->payload);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(sent[i].sample, results[i].sample, 16);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(sent[i].cfo, results[i].cfo, 0.01);
    }
}

} // namespace gr::ofdmidma
