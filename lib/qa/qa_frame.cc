// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "frame/symbol_grid.h"
#include "frame/user_code.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include <gnuradio/ofdmidma/modulator.h>
#include <set>

namespace gr::ofdmidma::qa_frame {
namespace {

QA_SUITE(qa_frame);

frame_format random_format(splitmix& random)
{
    const auto pick = [&](int count) { return static_cast<int>(random() % count); };
    return { 1 + pick(4), 128 + 16 * pick(40), 1 + pick(5) };
}

QA_TEST(profiles_have_the_published_sizes)
{
    const std::tuple<const char*, int, int, int> table[]{ { "lab2", 252, 20480, 496 },
                                                          { "sim2", 300, 24320, 292 },
                                                          { "sim3", 450, 36480, 292 },
                                                          { "sim4", 600, 48640, 292 } };
    for (const auto& [name, ofdm_symbols, samples, payload] : table) {
        const frame_format format(name);
        CPPUNIT_ASSERT_EQUAL(std::string(name), format.name());
        CPPUNIT_ASSERT_EQUAL(ofdm_symbols, format.data_symbols());
        CPPUNIT_ASSERT_EQUAL(samples, format.frame_samples());
        CPPUNIT_ASSERT_EQUAL(payload, format.max_payload());
    }
    CPPUNIT_ASSERT(frame_format(1, 128, 1).data_carriers() ==
                   frame_format().data_carriers());
}

QA_TEST(unusable_formats_name_their_cause)
{
    assert_refused("users", [] { return frame_format(5, 128, 1); });
    assert_refused("users", [] { return frame_format("u0-j128-r1"); });
    assert_refused("multiple of 16", [] { return frame_format(2, 136, 1); });
    assert_refused("at least 128", [] { return frame_format(2, 112, 1); });
    assert_refused("repetition", [] { return frame_format(2, 128, 0); });
    assert_refused("too long", [] { return frame_format(2, 1 << 30, 1 << 30); });
    assert_refused("lab2, sim2", [] { return frame_format("lab3"); });
    assert_refused("user must be from 0 to 1", [] { modulator(frame_format(), 2); });
    assert_refused("amplitude", [] { modulator(frame_format(), 0, NAN); });
}

QA_TEST(any_packet_round_trips_and_any_flipped_bit_fails)
{
    splitmix random(1);
    for (int trial = 0; trial < 300; trial++) {
        const int size = 16 + 2 * static_cast<int>(random() % 300);
        const packet sent{ static_cast<uint16_t>(random()),
                           random_bytes(random() % (size - 7), random) };
        std::vector<uint8_t> bytes = pack(sent, size);
        CPPUNIT_ASSERT_EQUAL(sent.seq, unpack(bytes).value().seq);
        CPPUNIT_ASSERT(sent.payload == unpack(bytes).value().payload);
        bytes[random() % size] ^= 1 << random() % 8;
        CPPUNIT_ASSERT(!unpack(bytes));
    }
    assert_refused("at most 8", [] { pack({ 0, std::vector<uint8_t>(9) }, 16); });
}

QA_TEST(any_format_fills_each_data_cell_once)
{
    splitmix random(2);
    for (int trial = 0; trial < 30; trial++) {
        const frame_format format = random_format(random);
        CPPUNIT_ASSERT(frame_format(format.name()) == format);
        std::multiset<uint32_t> expected;
        for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++)
            for (const int carrier : format.data_carriers())
                expected.insert(64 * m + wrap(carrier, 64));
        const grid<uint32_t> cells = user_code(format, format.users() - 1).chip_cells();
        CPPUNIT_ASSERT(expected == std::multiset<uint32_t>(cells.data(),
                                                           cells.data() + cells.size()));
    }
}

QA_TEST(any_burst_has_prefixes_its_own_slot_and_unit_carriers)
{
    splitmix random(3);
    for (int trial = 0; trial < 30; trial++) {
        const frame_format format = random_format(random);
        const auto user = static_cast<int>(random() % format.users());
        const std::vector<gr_complex> burst =
            modulator(format, user).burst(random_bytes(8, random), 1);
        CPPUNIT_ASSERT_EQUAL(static_cast<size_t>(format.frame_samples()), burst.size());
        for (int m = 0; m < format.frame_symbols(); m++) {
            const gr_complex* const ofdm_symbol = &burst[80 * m];
            CPPUNIT_ASSERT(std::equal(ofdm_symbol, ofdm_symbol + 16, ofdm_symbol + 64));
            double energy = 0;
            for (int n = 16; n < 80; n++)
                energy += power(ofdm_symbol[n]);
            const size_t training = m / 2 == user ? format.used_carriers().size() : 0;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                m < format.preamble_symbols() ? training : 50, energy, 1e-3);
        }
    }
}

QA_TEST(any_format_carries_packets_end_to_end)
{
    splitmix random(4);
    for (int trial = 0; trial < 25; trial++) {
        const frame_format drawn = random_format(random);
        const int repetition = std::max(drawn.repetition(), drawn.users() - 1);
        scene air(frame_format(drawn.users(), drawn.packet_bits(), repetition).name(),
                  20);
        air.add_frame(300).add_frame(0).add_frame(55).assert_received();
    }
}

QA_TEST(a_symbol_grid_keeps_nothing_of_the_frame_before)
{
    for (const char* const profile : { "lab2", "lab2-qpsk", "lab2-16qam" }) {
        const frame_format format(profile);
        const auto assert_same = [&](const symbol_grid& a, const symbol_grid& b) {
            for (int m = 0; m < format.frame_symbols(); m++) {
                for (int bin = 0; bin < format.fft_size(); bin++) {
                    CPPUNIT_ASSERT_EQUAL(a.at(m, bin), b.at(m, bin));
                    CPPUNIT_ASSERT(a.variance(m) == nullptr ||
                                   a.variance(m)[bin] == b.variance(m)[bin]);
                }
            }
        };
        user_code code(format, 0);
        const grid<uint8_t>& chips =
            code.chips_of(std::vector<uint8_t>(format.packet_bits() / 8));
        symbol_grid used(format, 0);
        used.set_means(
            [&](int, float* means) { std::fill_n(means, format.fft_size(), 0.5F); });
        used.erase(0);
        used.reset();
        symbol_grid fresh(format, 0);
        assert_same(fresh, used);
        for (symbol_grid* const symbols : { &fresh, &used })
            symbols->erase(1);
        assert_same(fresh, used);

        used.set_chips(chips);
        symbol_grid sent(format, 0);
        sent.set_chips(chips);
        assert_same(sent, used);
    }
}

} // namespace
} // namespace gr::ofdmidma::qa_frame
