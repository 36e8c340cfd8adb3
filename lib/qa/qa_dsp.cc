// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"
#include "dsp/index_table.h"
#include "dsp/level.h"
#include "dsp/math.h"
#include "dsp/periodogram.h"
#include "dsp/row_kernels.h"
#include "dsp/sample_history.h"
#include "qa/qa.h"
#include <gnuradio/ofdmidma/simd.h>

namespace gr::ofdmidma::qa_dsp {
namespace {

QA_SUITE(qa_dsp);

QA_TEST(fft_transforms_each_row)
{
    for (const int size : { 64, 128 }) {
        batched_fft fft(3, size, batched_fft::direction::forward);
        for (int row = 0; row < 3; row++)
            fill_rotation(1, (row - 1) * 5.0 / size, size, fft.input()[row]);
        fft.execute();
        for (int row = 0; row < 3; row++)
            for (int bin = 0; bin < size; bin++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(bin == wrap((row - 1) * 5, size) ? size : 0,
                                             std::abs(fft.output()[row][bin]),
                                             1e-4);
    }
}

QA_TEST(periodogram_places_a_line_between_bins)
{
    periodogram spectrum(250);
    for (const double frequency : { -0.61, -0.0003, 0.12345, 0.7 }) {
        fill_rotation(1, frequency, 250, spectrum.sequence());
        const auto line =
            spectrum.peak(spectrum.compute(), frequency - 0.3, frequency + 0.2);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(frequency, line.frequency, 2e-5);
    }
}

QA_TEST(normalize_removes_dc_and_level)
{
    std::vector<gr_complex> samples(1000);
    fill_rotation(3e-6F, 0.1, 1000, samples.data());
    for (gr_complex& sample : samples)
        sample += gr_complex(1e-5F, -2e-5F);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        3e-6, normalize(samples.data(), 1000, samples.data()), 1e-9);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(samples[7] - phasor(0.7)), 1e-3);
}

QA_TEST(copy_finite_zeroes_only_unusable_parts)
{
    const std::vector<gr_complex> in{ { NAN, 1 }, { 2, -INFINITY }, { 3e38F, -1e6F } };
    std::vector<gr_complex> out(3);
    copy_finite(in.data(), 3, out.data());
    CPPUNIT_ASSERT(out == std::vector<gr_complex>({ { 0, 1 }, { 2, 0 }, { 0, -1e6F } }));
}

QA_TEST(history_keeps_what_is_still_needed)
{
    sample_history history(10);
    splitmix random(3);
    for (int step = 0; step < 500; step++) {
        const int64_t first = history.end();
        const auto count = static_cast<int>(random() % 300);
        gr_complex* const fresh = history.extend(count, first - 10);
        for (int n = 0; n < count; n++)
            fresh[n] = static_cast<float>(first + n + 1);
        for (int64_t index = first - 10; index < history.end(); index++)
            CPPUNIT_ASSERT_EQUAL(std::max(static_cast<float>(index + 1), 0.0F),
                                 history.at(index)->real());
    }
}

QA_TEST(row_kernels_follow_their_formulas_on_every_target)
{
    constexpr int rows = 5;
    constexpr int columns = 32;
    gaussian_noise noise(1);
    grid<gr_complex> z(rows, columns);
    grid<float> x(rows, columns);
    std::generate_n(z.data(), z.size(), [&] { return noise.complex(); });
    std::generate_n(x.data(), x.size(), [&] { return noise.real(); });
    const gr_complex* const by_row = z[1];
    const gr_complex* const by_column = z[2];
    const auto assert_near = [](gr_complex expected, gr_complex actual) {
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, std::abs(expected - actual), 1e-4);
    };

    for (const std::string& target : simd_targets()) {
        set_simd_target(target);
        CPPUNIT_ASSERT_EQUAL(target, simd_target());
        grid<gr_complex> mixed(rows, columns);
        grid<gr_complex> applied(rows, columns);
        gr_complex row_sums[rows];
        gr_complex correlation[columns];
        float symbol_energy[columns];
        float received_energy[columns];
        float column_energy[columns];
        column_energies({ rows, columns }, z.data(), column_energy);
        const weighted_rows terms[]{ { z[0], columns, z[1] },
                                     { z[3], 0, z[2] },
                                     { z[0], 1, z[4] } };
        mix_rows({ rows, columns }, terms, 3, mixed.data());
        apply_gains({ rows, columns }, { x.data() }, by_row, by_column, applied.data());
        correlate_rows({ rows, columns }, z.data(), { x.data() }, by_column, row_sums);
        correlate_columns({ rows, columns },
                          z.data(),
                          { x.data() },
                          by_row,
                          { correlation, symbol_energy, received_energy });

        for (int m = 0; m < rows; m++) {
            for (int k = 0; k < columns; k++) {
                assert_near(z[m][k] * z[1][k] + z[3][k] * z[2][k] + z[0][m + k] * z[4][k],
                            mixed[m][k]);
                assert_near(x[m][k] * by_row[m] * by_column[k], applied[m][k]);
                row_sums[m] -= z[m][k] * x[m][k] * std::conj(by_column[k]);
                correlation[k] -= z[m][k] * x[m][k] * std::conj(by_row[m]);
                symbol_energy[k] -= power(x[m][k] * by_row[m]);
                received_energy[k] -= power(z[m][k]);
                column_energy[k] -= power(z[m][k]);
            }
            assert_near(0, row_sums[m]);
        }
        for (int k = 0; k < columns; k++) {
            assert_near(0, correlation[k]);
            assert_near(0, column_energy[k]);
            assert_near(0, { symbol_energy[k], received_energy[k] });
        }
    }
    set_simd_target(simd_targets().front());
}

QA_TEST(phasors_agree_with_the_library_after_any_number_of_turns)
{
    for (int step = -1024; step <= 1024; step++) {
        const std::complex<double> expected = std::polar(1.0, two_pi * step / 1024);
        for (const double whole : { 0.0, -3.0, 1e9 })
            CPPUNIT_ASSERT_LESS(
                1e-11, std::abs(precise_phasor(whole + step / 1024.0) - expected));
        const std::complex<double> in_floats =
            precise_phasor(static_cast<float>(step) / 1024 - 3);
        CPPUNIT_ASSERT_LESS(2e-6, std::abs(in_floats - expected));
    }
    CPPUNIT_ASSERT_EQUAL(gr_complex(1), phasor(0));
}

QA_TEST(an_index_table_takes_small_and_large_indices)
{
    for (const uint32_t highest : { 65'535, 65'536 }) {
        const std::vector<uint32_t> indices{ 9,       9, 9, 9, 9,      9, 9, 9,
                                             highest, 0, 7, 7, 40'000, 1, 2, 3 };
        const index_table table(indices);
        const std::vector<int16_t> changes{ -5, 6, 7, -300, 8, 1, 2, 3 };
        std::vector<int16_t> sums(highest + 1);
        std::vector<int16_t> found(8);
        table.visit([&](const auto* at) {
            scatter_add(at + 8, 8, changes.data(), sums.data());
            gather(at + 8, 8, sums.data(), found.data());
        });
        CPPUNIT_ASSERT((found == std::vector<int16_t>{ -5, 6, -293, -293, 8, 1, 2, 3 }));
        std::vector<uint32_t> followed(16);
        table.follow(0, 16, [&](ptrdiff_t i, size_t index) { followed[i] = index; });
        CPPUNIT_ASSERT(followed == indices);
    }
}

QA_TEST(unknown_target_is_refused)
{
    assert_refused(simd_targets().back(), [] { set_simd_target("z80"); });
}

} // namespace

} // namespace gr::ofdmidma::qa_dsp
