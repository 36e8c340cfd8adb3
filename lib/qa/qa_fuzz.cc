// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded mutation fuzzing. OFDMIDMA_FUZZ multiplies the rounds; it is best run under the
// sanitizers.

#include "blocks/support/pdu.h"
#include "link/poll_responder.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include "sim/arrays.h"
#include <cfloat>
#include <cstring>

namespace gr::ofdmidma::qa_fuzz {
namespace {

QA_SUITE(qa_fuzz);

long rounds(long usual)
{
    const char* const times = std::getenv("OFDMIDMA_FUZZ");
    return usual * (times != nullptr ? std::strtol(times, nullptr, 10) : 1);
}

template <typename T>
T one_of(splitmix& random, std::initializer_list<T> values)
{
    return values.begin()[random() % values.size()];
}

float odd_number(splitmix& random)
{
    return one_of<float>(random,
                         { 0,
                           -1,
                           0.5F,
                           31,
                           -32,
                           1e11F,
                           1e30F,
                           FLT_MAX,
                           FLT_MIN,
                           1e-44F,
                           NAN,
                           INFINITY,
                           -INFINITY });
}

pmt::pmt_t odd_value(splitmix& random)
{
    return one_of(
        random,
        { pmt::PMT_NIL,
          pmt::PMT_T,
          pmt::PMT_F,
          pmt::mp("text"),
          pmt::from_long(-1),
          pmt::from_long(3),
          pmt::from_long(LONG_MAX),
          pmt::from_uint64(UINT64_MAX),
          pmt::from_double(odd_number(random)),
          pmt::from_double(odd_number(random)),
          pmt::cons(pmt::PMT_T, pmt::PMT_T),
          pmt::make_vector(random() % 4, pmt::PMT_NIL),
          pmt::make_c32vector(one_of(random, { 0, 1, 128 }), odd_number(random)),
          pmt::make_f64vector(2, odd_number(random)),
          pmt::make_u8vector(2, random() % 3),
          pmt::make_u8vector(random() % 60, 1),
          pmt::make_tuple(pmt::from_uint64(random()),
                          pmt::from_double(odd_number(random))) });
}

//! Counts \p place down over the value's parts, at any depth, and replaces the one at 0.
pmt::pmt_t replaced(const pmt::pmt_t& value, long& place, const pmt::pmt_t& other)
{
    if (place-- == 0)
        return other;
    if (pmt::is_pair(value)) {
        const pmt::pmt_t first = replaced(pmt::car(value), place, other);
        const pmt::pmt_t rest = replaced(pmt::cdr(value), place, other);
        const bool stays_dict =
            pmt::is_dict(value) && pmt::is_pair(first) && pmt::is_dict(rest);
        return stays_dict ? pmt::dcons(first, rest) : pmt::cons(first, rest);
    }
    if (!pmt::is_vector(value))
        return value;
    pmt::pmt_t copy = pmt::make_vector(pmt::length(value), pmt::PMT_NIL);
    for (size_t i = 0; i < pmt::length(value); i++)
        pmt::vector_set(copy, i, replaced(pmt::vector_ref(value, i), place, other));
    return copy;
}

//! Each mutant must be used or refused, and there must be some of each.
template <typename Use>
void fuzz(const pmt::pmt_t& good, long count, Use use)
{
    splitmix random(1);
    long uncounted = -1;
    replaced(good, uncounted, good);
    long refused = 0;
    for (long round = 0; round < count; round++) {
        try {
            auto place = static_cast<long>(random() % (-1 - uncounted));
            use(replaced(good, place, odd_value(random)));
        } catch (const std::invalid_argument&) {
            refused++;
        }
    }
    CPPUNIT_ASSERT(refused > 0 && refused < count);
}

QA_TEST(frame_pdus)
{
    scene air("u2-j256-r1");
    const detected_frame frame = air.add_frame(100).detect().at(0);
    std::vector<std::unique_ptr<frame_receiver>> all;
    for (const std::string& name : receivers(air.format))
        all.push_back(make_receiver(air.format, { name }));
    size_t turn = 0;
    const pmt::pmt_t pdu = to_pdu(
        air.format, frame, pmt::init_c32vector(frame.samples.size(), frame.samples));
    fuzz(pdu, rounds(3000), [&](const pmt::pmt_t& mutant) {
        const frame_message read = read_frame_pdu(air.format, mutant);
        for (const user_result& result : all[turn++ % all.size()]->decode(
                 pmt::c32vector_elements(read.samples).data(), read.frame))
            CPPUNIT_ASSERT(std::isfinite(result.cfo) && std::isfinite(result.snr_db));
    });
}

QA_TEST(reports_and_payloads)
{
    scene air("u2-j256-r1");
    const pmt::pmt_t packet = to_pdu(air.add_frame(100).receive().at(0));
    fuzz(packet, rounds(3000), [](const pmt::pmt_t& mutant) {
        read_payload_pdu(mutant, 0);
    });
    fuzz(to_report(air.format, pmt::make_c32vector(1, 0), 0, { packet, packet }),
         rounds(10'000),
         [&](const pmt::pmt_t& mutant) {
             read_report(air.format, mutant);
             was_polled(mutant, 1);
             with_totals(mutant, { {} });
         });
}

QA_TEST(beacons_and_packets)
{
    splitmix random(2);
    poll_responder responder(3);
    for (long round = 0; round < rounds(20'000); round++) {
        std::vector<uint8_t> bytes =
            random_bytes(one_of(random, { 16, 53, 54, 54, 54, 55 }), random);
        CPPUNIT_ASSERT(!unpack(bytes));
        bytes[0] = 1;
        const std::optional<beacon> heard = parse_beacon(bytes);
        CPPUNIT_ASSERT_EQUAL(bytes.size() == 54, heard.has_value());
        if (responder.idle())
            responder.queue(bytes);
        if (heard && responder.hear(*heard, 0) == poll_responder::verdict::fine &&
            responder.answer())
            responder.mark_sent();
    }
}

QA_TEST(samples)
{
    scene air("u2-j256-r1", 12);
    air.add_frame(300).add_frame(300).add_silence(3000).add_frame(0);
    splitmix random(3);
    for (const std::string& name : receivers(air.format)) {
        array_receiver receiver(air.format, { name });
        for (long round = 0; round < rounds(40); round++) {
            std::vector<gr_complex> samples = air.samples;
            const size_t first = random() % 3000;
            const float value = odd_number(random);
            const bool scales = random() % 2 == 0;
            for (size_t n = first, end = first + one_of(random, { 1, 80, 1000 }); n < end;
                 n++)
                samples[n] = scales ? samples[n] * value : value;
            const auto heard =
                receiver.search(samples.data(), static_cast<int64_t>(samples.size()));
            for (const auto& [result, start] : heard)
                CPPUNIT_ASSERT(std::isfinite(result.cfo) && std::isfinite(result.snr_db));
            // The last frame is untouched.
            CPPUNIT_ASSERT(
                name != "sage-ecm" ||
                (!heard.empty() && heard.back().result.content &&
                 heard.back().result.content->seq == air.sent.back().content.seq));
        }
    }
}

} // namespace
} // namespace gr::ofdmidma::qa_fuzz
