// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "coding/punctured_code.h"
#include "coding/ra_decoder.h"
#include "dsp/math.h"
#include "qa/qa.h"
#include "qa/scene.h"
#include <gnuradio/ofdmidma/simd.h>
#include <numeric>

namespace gr::ofdmidma::qa_coding {
namespace {

QA_SUITE(qa_coding);

uint8_t bit_at(const packed_bits& bits, size_t i)
{
    return bits.at(i / 64) >> i % 64 & 1;
}

std::vector<uint8_t> encoded(const ra_code& code, const std::vector<uint8_t>& bytes)
{
    packed_bits packed;
    code.encode(bytes.data(), packed);
    std::vector<uint8_t> codeword(code.code_bits());
    for (size_t i = 0; i < codeword.size(); i++)
        codeword[i] = bit_at(packed, i);
    return codeword;
}

//! Sends the bytes over white noise and returns what the decoder makes of them.
std::vector<uint8_t> decoded(ra_decoder& decoder,
                             const std::vector<uint8_t>& codeword,
                             double ebn0_db,
                             int passes,
                             uint64_t seed)
{
    gaussian_noise noise(seed);
    const double variance = ra_code::copies / from_db(ebn0_db) / 2;
    decoder.reset();
    for (size_t i = 0; i < codeword.size(); i++) {
        const double received = 1 - 2 * codeword[i] + std::sqrt(variance) * noise.real();
        decoder.channel()[decoder.position(static_cast<int>(i))] = static_cast<llr_t>(
            std::clamp(2 * received / variance * llr_per_nat, -3e4, 3e4));
    }
    for (int pass = 0; pass < passes; pass++)
        decoder.pass();
    std::vector<uint8_t> bytes(codeword.size() / ra_code::copies / 8);
    decoder.decide(bytes.data());
    return bytes;
}

QA_TEST(check_values_of_the_air_interface)
{
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 0x6602d201e324653f }, splitmix(0x100)());
    const permutation code = ra_code(4032, 0x200).interleaver();
    CPPUNIT_ASSERT(permutation(&code[0], &code[6]) ==
                   permutation({ 10569, 9247, 7321, 8447, 6020, 5350 }));
    splitmix random(0x300);
    const permutation chips = shuffle(3 * 4032, random);
    CPPUNIT_ASSERT(permutation(&chips[0], &chips[6]) ==
                   permutation({ 11289, 7905, 10157, 11991, 10790, 3262 }));
}

QA_TEST(any_code_interleaver_is_a_permutation_that_spreads_copies)
{
    splitmix random(1);
    for (int trial = 0; trial < 40; trial++) {
        const int bits = 128 + 16 * static_cast<int>(random() % 100);
        permutation p = spread_shuffle(bits, 3, random);
        for (int i = 1; i < 3 * bits; i++)
            for (int j = std::max(0, i - 8); j < i; j++)
                CPPUNIT_ASSERT(p[i] / 3 != p[j] / 3);
        permutation identity(p.size());
        std::iota(identity.begin(), identity.end(), 0);
        std::sort(p.begin(), p.end());
        CPPUNIT_ASSERT(p == identity);
    }
}

QA_TEST(a_bit_network_takes_each_bit_from_its_source_on_every_target)
{
    splitmix random(1);
    for (const int size : { 1, 255, 256, 257, 1000, 20'000 }) {
        // Fewer bits come out than go in, and a fifth of them may be any.
        permutation sources = shuffle(size + size / 3, random);
        sources.resize(size);
        for (int i = 1; i < size; i += 5)
            sources[i] = bit_network::any;
        const bit_network network(sources);
        for (const std::string& target : simd_targets()) {
            set_simd_target(target);
            packed_bits given(network.words());
            std::generate(given.begin(), given.end(), std::ref(random));
            packed_bits moved = given;
            network.apply(moved);
            for (int i = 0; i < size; i++)
                CPPUNIT_ASSERT(sources[i] == bit_network::any ||
                               bit_at(moved, i) == bit_at(given, sources[i]));
        }
        set_simd_target(simd_targets().front());
    }
}

QA_TEST(any_code_is_linear_and_decodes_itself)
{
    splitmix random(2);
    for (int trial = 0; trial < 40; trial++) {
        const ra_code code(128 + 16 * static_cast<int>(random() % 100), random());
        const std::vector<uint8_t> a = random_bytes(code.info_bits() / 8, random);
        const std::vector<uint8_t> b = random_bytes(a.size(), random);
        const auto sum = [](std::vector<uint8_t> x, const std::vector<uint8_t>& y) {
            std::transform(x.begin(), x.end(), y.begin(), x.begin(), std::bit_xor<>());
            return x;
        };
        CPPUNIT_ASSERT(encoded(code, sum(a, b)) ==
                       sum(encoded(code, a), encoded(code, b)));
        ra_decoder decoder(code);
        CPPUNIT_ASSERT(decoded(decoder, encoded(code, a), 30, 1, random()) == a);
        CPPUNIT_ASSERT(decoded(decoder, encoded(code, b), 7, 20, random()) == b);
    }
}

QA_TEST(decoder_works_near_the_threshold_and_not_below_capacity)
{
    const ra_code code(4032, 0x200);
    ra_decoder decoder(code);
    splitmix random(3);
    for (int trial = 0; trial < 20; trial++) {
        const std::vector<uint8_t> bytes = random_bytes(504, random);
        CPPUNIT_ASSERT(decoded(decoder, encoded(code, bytes), 1.3, 60, random()) ==
                       bytes);
        CPPUNIT_ASSERT(decoded(decoder, encoded(code, bytes), -1, 60, random()) != bytes);
    }
}

QA_TEST(unreliability_vanishes_only_if_the_decoder_converges)
{
    // The longer one has more bits than 16-bit indices reach.
    for (const int bits : { 4032, 70'000 }) {
        const ra_code code(bits, 1);
        ra_decoder decoder(code);
        splitmix random(5);
        const std::vector<uint8_t> bytes = random_bytes(bits / 8, random);
        decoded(decoder, encoded(code, bytes), 2, 1, 6);
        const int first = decoder.unreliability();
        CPPUNIT_ASSERT(decoded(decoder, encoded(code, bytes), 2, 15, 6) == bytes);
        CPPUNIT_ASSERT_LESS(first / 100, decoder.unreliability());
        decoded(decoder, encoded(code, bytes), -1, 15, 6);
        CPPUNIT_ASSERT_GREATER(first, decoder.unreliability());
    }
}

QA_TEST(every_target_gives_the_same_messages)
{
    const ra_code code(2400, 7);
    splitmix random(4);
    const std::vector<uint8_t> codeword = encoded(code, random_bytes(300, random));
    std::vector<llr_t> first;
    for (const std::string& target : simd_targets()) {
        set_simd_target(target);
        ra_decoder decoder(code);
        decoded(decoder, codeword, 0.5, 12, 5);
        const llr_t* const posterior = decoder.posterior();
        if (first.empty())
            first.assign(posterior, posterior + decoder.size());
        CPPUNIT_ASSERT_MESSAGE(target, std::equal(first.begin(), first.end(), posterior));
    }
    set_simd_target(simd_targets().front());
}

QA_TEST(a_trellis_gives_its_generators_for_an_impulse)
{
    const std::vector<uint8_t> impulse{ 1, 0, 0, 0, 0, 0, 0 };
    std::vector<uint8_t> coded(14);
    trellis(6, { 0133, 0171 }).encode(impulse.data(), 7, coded.data());
    CPPUNIT_ASSERT(
        (coded == std::vector<uint8_t>{ 1, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 1 }));
    trellis(2, { 07, 05 }, 07).encode(impulse.data(), 7, coded.data());
    CPPUNIT_ASSERT(
        (coded == std::vector<uint8_t>{ 1, 1, 0, 1, 0, 1, 0, 0, 0, 1, 0, 1, 0, 0 }));
}

QA_TEST(a_punctured_code_decodes_as_a_sum_over_all_its_words)
{
    constexpr int data_bits = 10;
    for (const int code_bits : { 13, 20, 47 }) {
        punctured_code code(trellis(2, { 07, 05 }, 07), data_bits, code_bits);
        splitmix random(code_bits);
        std::vector<float> priors(data_bits + code_bits);
        std::generate(
            priors.begin(), priors.end(), [&] { return 2 * uniform(random) - 1; });

        grid<double> chances(data_bits + code_bits, 2);
        for (int word = 0; word < 1 << data_bits; word++) {
            std::vector<uint8_t> bits(priors.size());
            for (int i = 0; i < data_bits; i++)
                bits[i] = word >> i & 1;
            code.encode(bits.data(), &bits[data_bits]);
            const double chance = std::exp(
                -std::inner_product(bits.begin(), bits.end(), priors.begin(), 0.0));
            for (int i = 0; i < chances.rows(); i++)
                chances[i][bits[i]] += chance;
        }
        std::vector<float> llrs = priors;
        code.decode(llrs.data(), &llrs[data_bits]);
        for (int i = 0; i < chances.rows(); i++)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                std::log(chances[i][0] / chances[i][1]) - priors[i], llrs[i], 0.05);
    }
}

} // namespace

} // namespace gr::ofdmidma::qa_coding
