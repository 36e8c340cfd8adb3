// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "detection/demapper.h"
#include "dsp/math.h"
#include "frame/symbol_grid.h"
#include "qa/qa.h"
#include <gnuradio/ofdmidma/simd.h>

namespace gr::ofdmidma::qa_demapper {
namespace {

QA_SUITE(qa_demapper);

//! Two users on one row of cells, with random gains and priors.
class two_users
{
public:
    static constexpr int cells = 208;

    two_users(int bits, double snr_db)
        : d_bits(bits),
          d_precision(cells, static_cast<float>(from_db(snr_db))),
          d_priors(2 * bits, cells)
    {
        splitmix random(1);
        gaussian_noise noise(2);
        for (int cell = 0; cell < cells; cell++) {
            d_received[cell] = noise.complex() / amplitude_of(snr_db);
            for (int user = 0; user < 2; user++)
                d_received[cell] += (d_gains[user][cell] = noise.complex()) *
                                    symbol(static_cast<int>(random() % 16));
        }
        std::generate_n(d_priors.data(), d_priors.size(), [&] {
            return static_cast<llr_t>(300 * noise.real());
        });
    }

    std::vector<llr_t> demapped(bool rough) const
    {
        const gr_complex no_turn = 1;
        const std::vector<float> zeros(cells);
        const interferer other{ { &no_turn, d_gains[1] },
                                1,
                                { zeros.data(), zeros.data() },
                                nullptr,
                                d_priors[d_bits] };
        std::vector<llr_t> llrs(d_priors.size() / 2);
        (rough ? demap_roughly : demap_qam)({ { 1, cells },
                                              d_received.data(),
                                              d_precision.data(),
                                              { &no_turn, d_gains[0] },
                                              &other,
                                              1,
                                              true,
                                              d_bits,
                                              cells,
                                              d_priors[0] },
                                            llrs.data());
        return llrs;
    }

    //! In nats, from the sum over every pair of symbols.
    double true_llr(int bit, int cell) const
    {
        double sums[2] = { -1e300, -1e300 };
        for (int both = 0; both < 1 << 2 * d_bits; both++) {
            double metric = -d_precision[cell] *
                            power(d_received[cell] - d_gains[0][cell] * symbol(both) -
                                  d_gains[1][cell] * symbol(both >> d_bits));
            for (int b = 0; b < 2 * d_bits; b++)
                if (b != bit && (both >> b & 1) != 0)
                    metric -= static_cast<float>(d_priors[b][cell]) / llr_per_nat;
            double& sum = sums[both >> bit & 1];
            sum = std::max(sum, metric) + std::log1p(std::exp(-std::abs(sum - metric)));
        }
        return std::clamp<double>(
            sums[0] - sums[1], -llr_limit / llr_per_nat, llr_limit / llr_per_nat);
    }

    //! Calls check(ours, the true one) with each LLR.
    template <typename Check>
    void compare(bool rough, Check check) const
    {
        const std::vector<llr_t> llrs = demapped(rough);
        for (int i = 0; i < d_bits * cells; i++)
            check(static_cast<float>(llrs[i]) / llr_per_nat,
                  true_llr(i / cells, i % cells));
    }

private:
    gr_complex symbol(int chips) const
    {
        const auto level = [&](int part) {
            const float size = d_bits == 2                      ? qpsk_step
                               : (chips >> (part + 2) & 1) != 0 ? 3 * qam_step
                                                                : qam_step;
            return (chips >> part & 1) != 0 ? -size : size;
        };
        return { level(0), level(1) };
    }

    int d_bits;
    std::vector<float> d_precision;
    grid<llr_t> d_priors; //!< The planes of one user, then those of the other.
    grid<gr_complex> d_gains{ 2, cells };
    std::vector<gr_complex> d_received = std::vector<gr_complex>(cells);
};

QA_TEST(exact_llrs_are_the_sum_over_all_pairs_of_symbols)
{
    for (const int bits : { 2, 4 })
        for (const double snr_db : { 0, 12, 30 })
            two_users(bits, snr_db).compare(false, [](double ours, double truth) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(truth, ours, 0.2);
            });
}

//! One row of BPSK cells from several users at several antennas, with random gains and
//! priors.
class bpsk_users
{
public:
    static constexpr int cells = 48;

    bpsk_users(int users, int antennas)
        : d_users(users),
          d_gains(antennas * users, cells),
          d_received(antennas, cells),
          d_priors(users, cells),
          d_means(users, cells)
    {
        gaussian_noise noise(5);
        for (grid<gr_complex>* values : { &d_gains, &d_received })
            std::generate_n(
                values->data(), values->size(), [&] { return 0.7F * noise.complex(); });
        for (int i = 0; i < d_priors.size(); i++) {
            d_priors.data()[i] = static_cast<llr_t>(300 * noise.real());
            d_means.data()[i] =
                std::tanh(static_cast<float>(d_priors.data()[i]) / llr_per_nat / 2);
        }
    }

    //! In nats, in noise of unit variance.
    float demapped(int cell, bool jointly) const
    {
        const gr_complex no_turn = 1;
        const std::vector<float> precision(cells, 1);
        interferer others[4][max_interferers];
        demapper_input inputs[4];
        for (int a = 0; a < d_received.rows(); a++) {
            for (int v = 1; v < d_users; v++)
                others[a][v - 1] = { { &no_turn, d_gains[a * d_users + v] },
                                     1,
                                     { d_means[v] },
                                     nullptr,
                                     d_priors[v] };
            inputs[a] = { { 1, cells },     d_received[a],
                          precision.data(), { &no_turn, d_gains[a * d_users] },
                          others[a],        d_users - 1,
                          jointly };
            inputs[a].next_antenna = a + 1 < d_received.rows() ? &inputs[a + 1] : nullptr;
        }
        std::vector<llr_t> llrs(cells);
        demap_bpsk(inputs[0], llrs.data());
        return static_cast<float>(llrs[cell]) / llr_per_nat;
    }

    double summed(int cell) const
    {
        double sums[2] = {};
        for (int signs = 0; signs < 1 << d_users; signs++) {
            const auto sign = [&](int v) { return (signs >> v & 1) == 0 ? 1.0F : -1.0F; };
            double metric = 0;
            for (int a = 0; a < d_received.rows(); a++) {
                gr_complex error =
                    d_received[a][cell] - sign(0) * d_gains[a * d_users][cell];
                for (int v = 1; v < d_users; v++)
                    error -=
                        (sign(v) - d_means[v][cell]) * d_gains[a * d_users + v][cell];
                metric -= power(error);
            }
            for (int v = 1; v < d_users; v++)
                metric +=
                    sign(v) * static_cast<float>(d_priors[v][cell]) / llr_per_nat / 2;
            sums[signs & 1] += std::exp(metric);
        }
        return std::log(sums[0] / sums[1]);
    }

    //! The elementary signal estimator, at one antenna.
    double in_gaussian_noise(int cell) const
    {
        const gr_complex turn_back = std::conj(unit(d_gains[0][cell]));
        double variance = 0.5;
        for (int v = 1; v < d_users; v++)
            variance += (1 - std::pow(d_means[v][cell], 2)) *
                        std::pow((d_gains[v][cell] * turn_back).real(), 2);
        return 2 * std::abs(d_gains[0][cell]) * (d_received[0][cell] * turn_back).real() /
               variance;
    }

private:
    int d_users;
    grid<gr_complex> d_gains; //!< By antenna, and then by user.
    grid<gr_complex> d_received;
    grid<llr_t> d_priors;
    grid<float> d_means;
};

QA_TEST(bpsk_llrs_are_the_sum_over_all_signs_or_those_of_the_ese)
{
    for (int users = 1; users <= 4; users++) {
        for (const int antennas : { 1, 2, 4 }) {
            const bpsk_users scene(users, antennas);
            for (int cell = 0; cell < bpsk_users::cells; cell++) {
                if (antennas == 1)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        scene.in_gaussian_noise(cell), scene.demapped(cell, false), 0.02);
                if (antennas > 1 || users <= 2)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        scene.summed(cell), scene.demapped(cell, true), 0.1);
            }
        }
    }
}

QA_TEST(rough_llrs_are_near_it)
{
    for (const int bits : { 2, 4 }) {
        double error = 0;
        two_users(bits, 10).compare(
            true, [&](double ours, double truth) { error += std::abs(ours - truth); });
        CPPUNIT_ASSERT_LESS(0.5, error / bits / two_users::cells);
    }
}

QA_TEST(rough_llrs_follow_phases_subtracted_means_and_antennas)
{
    constexpr row_span span{ 3, 80 };
    constexpr int cells = span.rows * span.columns;
    gaussian_noise noise(3);
    grid<gr_complex> gains(4, span.columns);
    grid<gr_complex> received(2, cells);
    grid<gr_complex> phases(4, span.rows);
    grid<float> means(2, cells);
    grid<llr_t> priors(8, cells);
    std::generate_n(gains.data(), gains.size(), [&] { return noise.complex(); });
    std::generate_n(received.data(), received.size(), [&] { return noise.complex(); });
    std::generate_n(phases.data(), phases.size(), [&] { return unit(noise.complex()); });
    std::generate_n(means.data(), means.size(), [&] { return 0.4F * noise.real(); });
    std::generate_n(priors.data(), priors.size(), [&] {
        return static_cast<llr_t>(300 * noise.real());
    });
    const std::vector<float> precision(span.columns, 4);

    for (const int bits : { 2, 4 }) {
        interferer others[2];
        demapper_input antennas[2];
        for (int a = 0; a < 2; a++) {
            others[a] = { { phases[2 + a], gains[2 + a] },
                          0.8F,
                          { means[0], means[1] },
                          nullptr,
                          priors[4] };
            antennas[a] = { span,
                            received[a],
                            precision.data(),
                            { phases[a], gains[a] },
                            &others[a],
                            1,
                            true,
                            bits,
                            cells,
                            priors[0] };
        }
        for (const demapper_input* const second :
             { &antennas[1], static_cast<demapper_input*>(nullptr) }) {
            antennas[0].next_antenna = second;
            grid<llr_t> llrs(2, bits * cells);
            demap_qam(antennas[0], llrs[0]);
            demap_roughly(antennas[0], llrs[1]);
            float error = 0;
            for (int i = 0; i < llrs.columns(); i++)
                error +=
                    static_cast<float>(std::abs(llrs[0][i] - llrs[1][i])) / llr_per_nat;
            CPPUNIT_ASSERT_LESS(0.5F, error / static_cast<float>(llrs.columns()));
        }
    }
}

QA_TEST(rough_llrs_do_not_overflow_in_a_strong_signal)
{
    for (const int bits : { 2, 4 }) {
        int sure = 0;
        two_users(bits, 50).compare(true, [&](double ours, double truth) {
            sure += std::abs(ours) > 8 ? 1 : 0;
            CPPUNIT_ASSERT(std::abs(ours) <= 8 || ours * truth > 0);
        });
        CPPUNIT_ASSERT_GREATER(bits * two_users::cells / 5, sure);
    }
}

QA_TEST(every_target_gives_the_same_llrs)
{
    const two_users scene(4, 15);
    for (const bool rough : { false, true }) {
        const std::vector<llr_t> first = scene.demapped(rough);
        for (const std::string& target : simd_targets()) {
            set_simd_target(target);
            CPPUNIT_ASSERT_MESSAGE(target, scene.demapped(rough) == first);
        }
        set_simd_target(simd_targets().front());
    }
}

} // namespace
} // namespace gr::ofdmidma::qa_demapper
