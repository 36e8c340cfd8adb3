// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/ramp_kernels.h"
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/ramp_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

void sum_cells(const ramp_cells& cells, const ramp_sums& out)
{
    const auto [rows, columns] = cells.span;
    for (int k = 0; k < columns; k += lanes) {
        const complexes response = load(cells.response + k);
        const floats gain = dot(response, response);
        floats energy[3] = { splat(0.0F), splat(0.0F), splat(0.0F) };
        complexes correlation[2] = { splat(gr_complex()), splat(gr_complex()) };
        for (int m = 0, i = k; m < rows; m++, i += columns) {
            const floats precision = load(cells.precision + i);
            const floats weight =
                precision / (splat(1.0F) + precision * gain * load(cells.variance + i));
            const complexes symbol{ load(cells.symbols.re + i),
                                    load(cells.symbols.im + i) };
            const complexes matched =
                times(times_conjugate(load(cells.received + i),
                                      times(symbol, splat(cells.phases[m]))),
                      weight);
            const floats time = splat(time_of(m, rows));
            const floats heard = weight * dot(symbol, symbol);
            correlation[0] = add(correlation[0], matched);
            correlation[1] = add(correlation[1], times(matched, time));
            energy[0] += heard;
            energy[1] += heard * time;
            energy[2] += heard * time * time;
        }
        for (int order = 0; order < 3; order++)
            store({ energy[order], splat(0.0F) }, out.energy[order] + k);
        for (int order = 0; order < 2; order++)
            store(correlation[order], out.correlation[order] + k);
    }
}

constexpr int unknowns = 2 * ramp_taps;
static_assert(unknowns == widest_vector);

struct column {
    HWY_ALIGN float re[unknowns];
    HWY_ALIGN float im[unknowns];

    complexes at(int row) const { return { load(re + row), load(im + row) }; }
};

//! The last column is the right-hand side.
void write_equations(const ramp_sums& sums, column* columns)
{
    // By order, from the most negative lag up.
    float re[3][2 * ramp_taps - 1];
    float im[3][2 * ramp_taps - 1];
    constexpr int middle = ramp_taps - 1;
    for (int order = 0; order < 3; order++) {
        for (int lag = 0; lag < ramp_taps; lag++) {
            re[order][middle - lag] = re[order][middle + lag] =
                sums.energy[order][lag].real();
            im[order][middle - lag] =
                -(im[order][middle + lag] = sums.energy[order][lag].imag());
        }
    }
    for (int half = 0, row = 0; half < 2; half++, row += ramp_taps) {
        for (int c = 0; c < unknowns; c++) {
            const int order = half + c / ramp_taps;
            std::memcpy(columns[c].re + row,
                        &re[order][middle - c % ramp_taps],
                        ramp_taps * sizeof(float));
            std::memcpy(columns[c].im + row,
                        &im[order][middle - c % ramp_taps],
                        ramp_taps * sizeof(float));
        }
        for (int tap = 0; tap < ramp_taps; tap++) {
            columns[unknowns].re[row + tap] = sums.correlation[half][tap].real();
            columns[unknowns].im[row + tap] = sums.correlation[half][tap].imag();
        }
    }
}

//! Gauss and Jordan's elimination, which needs no pivoting on a positive matrix, and
//! keeps whole columns in vectors.
void solve_taps(const ramp_sums& sums, const float (&priors)[2])
{
    column columns[unknowns + 1];
    write_equations(sums, columns);
    float inverse[unknowns];
    for (int j = 0; j < unknowns; j++) {
        inverse[j] = 1 / (columns[j].re[j] + priors[j / ramp_taps]);
        complexes factors[unknowns / lanes];
        for (int row = 0; row < unknowns; row += lanes) {
            const auto is_pivot = hn::Iota(float_tag(), static_cast<float>(row)) ==
                                  splat(static_cast<float>(j));
            factors[row / lanes] = times(
                columns[j].at(row), hn::IfThenZeroElse(is_pivot, splat(-inverse[j])));
        }
        for (int c = j + 1; c <= unknowns; c++) {
            const complexes in_pivot_row{ splat(columns[c].re[j]),
                                          splat(columns[c].im[j]) };
            for (int row = 0; row < unknowns; row += lanes) {
                const complexes left =
                    add(columns[c].at(row), times(factors[row / lanes], in_pivot_row));
                store(left.re, columns[c].re + row);
                store(left.im, columns[c].im + row);
            }
        }
    }
    for (int j = 0; j < unknowns; j++)
        sums.correlation[j / ramp_taps][j % ramp_taps] =
            gr_complex(columns[unknowns].re[j], columns[unknowns].im[j]) * inverse[j];
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(sum_cells);
HWY_EXPORT(solve_taps);

void sum_cells(const ramp_cells& cells, const ramp_sums& out)
{
    HWY_DYNAMIC_DISPATCH(sum_cells)(cells, out);
}

void solve_taps(const ramp_sums& sums, const float (&priors)[2])
{
    HWY_DYNAMIC_DISPATCH(solve_taps)(sums, priors);
}

} // namespace gr::ofdmidma
#endif
