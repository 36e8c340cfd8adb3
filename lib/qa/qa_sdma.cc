// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "frame/symbol_grid.h"
#include "qa/qa.h"
#include "reference/xu/irregular_code.h"
#include "reference/xu/list_detector.h"
#include "sim/information.h"
#include <set>

namespace gr::ofdmidma::qa_sdma {
namespace {

QA_SUITE(qa_sdma);

struct channel_use {
    channel_use(int users, int antennas, uint64_t seed)
        : received(antennas), channel(antennas, users), priors(2L * users)
    {
        gaussian_noise normal(seed);
        std::generate(received.begin(), received.end(), [&] { return normal.complex(); });
        std::generate_n(channel.data(), channel.size(), [&] { return normal.complex(); });
        std::generate(priors.begin(), priors.end(), [&] { return 2 * normal.real(); });
    }

    double distance(uint32_t bits) const
    {
        const auto level = [&](int bit) {
            return (bits >> bit & 1) == 0 ? qpsk_step : -qpsk_step;
        };
        double sum = 0;
        for (int a = 0; a < channel.rows(); a++) {
            gr_complex left = received[a];
            for (int u = 0; u < channel.columns(); u++)
                left -= channel[a][u] * gr_complex(level(2 * u), level(2 * u + 1));
            sum += power(left) / noise;
        }
        return sum;
    }

    double exhaustive_llr(int bit) const
    {
        double least[2] = { INFINITY, INFINITY };
        for (uint32_t bits = 0; bits < 1U << priors.size(); bits++) {
            double cost = distance(bits);
            for (int other = 0; other < static_cast<int>(priors.size()); other++)
                cost += other != bit && (bits >> other & 1) != 0 ? priors[other] : 0;
            least[bits >> bit & 1] = std::min(least[bits >> bit & 1], cost);
        }
        return least[1] - least[0];
    }

    float noise = 0.4F;
    std::vector<gr_complex> received;
    grid<gr_complex> channel;
    std::vector<float> priors;
};

QA_TEST(a_full_list_gives_the_exhaustive_max_log_llrs)
{
    for (int seed = 0; seed < 60; seed++) {
        const int users = 1 + seed % 5;
        const channel_use use(users, 1 + seed % 4, seed);
        list_detector detector(users, use.channel.rows(), 1024);
        std::vector<list_detector::candidate> list(detector.list_size());
        std::vector<float> llrs(use.priors.size());
        detector.search(use.received.data(),
                        use.channel.data(),
                        use.noise,
                        seed % 3 == 0 ? use.priors.data() : nullptr,
                        list.data());
        detector.weigh(list.data(), use.priors.data(), llrs.data());
        for (int bit = 0; bit < 2 * users; bit++)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(use.exhaustive_llr(bit), llrs[bit], 1e-3);
    }
}

QA_TEST(a_list_one_level_short_holds_the_nearest_vectors)
{
    for (int seed = 0; seed < 20; seed++) {
        const channel_use use(3, 2, seed);
        std::vector<list_detector::candidate> list(16);
        list_detector(3, 2, 16).search(
            use.received.data(), use.channel.data(), use.noise, nullptr, list.data());
        std::vector<double> all(64);
        for (uint32_t bits = 0; bits < all.size(); bits++)
            all[bits] = use.distance(bits);
        std::sort(all.begin(), all.end());
        std::set<uint32_t> distinct;
        for (const list_detector::candidate& kept : list) {
            CPPUNIT_ASSERT(kept.distance < all[15] + 1e-2);
            distinct.insert(kept.bits);
        }
        CPPUNIT_ASSERT_EQUAL(list.size(), distinct.size());
    }
}

QA_TEST(input_without_sense_gives_llrs_that_are_numbers)
{
    for (const float value : { 0.0F, NAN, INFINITY, 1e30F }) {
        channel_use use(8, 4, 0);
        use.channel.fill(value);
        list_detector detector(8, 4, 32);
        std::vector<list_detector::candidate> list(32);
        std::vector<float> llrs(16);
        detector.search(use.received.data(),
                        use.channel.data(),
                        use.noise,
                        use.priors.data(),
                        list.data());
        detector.weigh(list.data(), use.priors.data(), llrs.data());
        for (const float llr : llrs)
            CPPUNIT_ASSERT(std::isfinite(llr));
    }
}

QA_TEST(a_search_costs_what_the_paper_counts)
{
    CPPUNIT_ASSERT_EQUAL(int64_t{ 13'652 },
                         list_detector(8, 4, 1024).distances_per_search());
}

QA_TEST(fitted_weights_have_a_rate_of_one_half_and_open_the_tunnel)
{
    // An ideal code gives all or nothing, so only a spread of rates follows a sloping
    // curve.
    const std::vector<double> given{ 0, 0.2, 0.4, 0.6, 0.8 };
    std::vector<std::vector<double>> return_of(irregular_code::family_size);
    for (int member = 0; member < irregular_code::family_size; member++)
        for (const double x : given)
            return_of[member].push_back(
                irregular_code::rate_of(member) < 0.32 + 0.6 * x ? 1 : 0);
    const std::vector<double> weights = fit_weights(given, return_of);
    double rate = 0;
    std::vector<double> back(given.size());
    for (int member = 0; member < irregular_code::family_size; member++) {
        rate += weights[member] * irregular_code::rate_of(member);
        for (size_t i = 0; i < given.size(); i++)
            back[i] += weights[member] * return_of[member][i];
    }
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.5, rate, 1e-9);
    for (size_t i = 0; i < given.size(); i++)
        CPPUNIT_ASSERT(back[i] > given[i] + 0.05);
}

QA_TEST(gaussian_llrs_have_the_information_asked_for)
{
    splitmix random(1);
    gaussian_noise normal(2);
    std::vector<uint8_t> bits(100'000);
    std::generate(bits.begin(), bits.end(), [&] { return random() & 1; });
    const auto count = static_cast<int>(bits.size());
    for (const double information : { 0.0, 0.1, 0.5, 0.9, 1.0 })
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            information,
            information_in(llrs_with(information, bits.data(), count, normal).data(),
                           bits.data(),
                           count),
            0.01);
}

} // namespace
} // namespace gr::ofdmidma::qa_sdma
