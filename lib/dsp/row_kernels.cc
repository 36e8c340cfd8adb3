// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/row_kernels.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/row_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

template <bool real>
HWY_INLINE auto load_symbols(symbol_rows symbols, int index)
{
    if constexpr (real)
        return load(symbols.re + index);
    else
        return complexes{ load(symbols.re + index), load(symbols.im + index) };
}

//! It goes along the rows, as the cache's prefetcher likes.
template <int term_count>
void mix_terms(row_span span,
               const weighted_rows* terms,
               bool add_to_out,
               gr_complex* out)
{
    // A copy, which the compiler knows that no store can change.
    weighted_rows own[term_count];
    std::copy_n(terms, term_count, own);
    for (int m = 0; m < span.rows; m++, out += span.columns) {
        for (ptrdiff_t k = 0; k < span.columns; k += pair_lanes) {
            complex_pairs by_real = zero_pairs();
            complex_pairs by_imaginary = zero_pairs();
            for (int t = 0; t < term_count; t++) {
                const complex_pairs samples = load_pairs(own[t].first_row + k);
                const complex_pairs weights = load_pairs(own[t].weights + k);
                const complex_pairs re = samples * real_parts(weights);
                const complex_pairs im = samples * imaginary_parts(weights);
                by_real = t == 0 ? re : by_real + re;
                by_imaginary = t == 0 ? im : by_imaginary + im;
            }
            const complex_pairs sum = by_real + times_j(by_imaginary);
            store_pairs(add_to_out ? load_pairs(out + k) + sum : sum, out + k);
        }
        for (weighted_rows& term : own)
            term.first_row += term.stride;
    }
}

void mix_rows(row_span span, const weighted_rows* terms, int term_count, gr_complex* out)
{
    static constexpr void (*by_count[])(
        row_span, const weighted_rows*, bool, gr_complex*){
        mix_terms<1>, mix_terms<2>, mix_terms<3>, mix_terms<4>
    };
    for (int t = 0; t < term_count; t += 4)
        by_count[std::min(term_count - t, 4) - 1](span, terms + t, t > 0, out);
}

template <bool real>
void apply_gains_of(row_span span,
                    symbol_rows symbols,
                    const gr_complex* row_gain,
                    const gr_complex* column_gain,
                    gr_complex* out)
{
    for (int m = 0, i = 0; m < span.rows; m++) {
        const complexes gain = splat(row_gain[m]);
        for (int k = 0; k < span.columns; k += lanes, i += lanes)
            store(
                times(times(load(column_gain + k), gain), load_symbols<real>(symbols, i)),
                out + i);
    }
}

template <bool real>
void correlate_rows_of(row_span span,
                       const gr_complex* received,
                       symbol_rows symbols,
                       const gr_complex* weights,
                       gr_complex* out)
{
    for (int m = 0; m < span.rows; m++) {
        float re[widest_vector];
        float im[widest_vector];
        for (int lane = 0; lane < widest_vector; lane += lanes) {
            complexes sum = splat(gr_complex());
            for (int k = lane; k < span.columns; k += widest_vector) {
                const complexes stripped =
                    times_conjugate(load(received + k),
                                    load_symbols<real>(symbols, m * span.columns + k));
                sum = add(sum, times_conjugate(stripped, load(weights + k)));
            }
            store(sum.re, re + lane);
            store(sum.im, im + lane);
        }
        out[m] = { ordered_sum(re), ordered_sum(im) };
        received += span.columns;
    }
}

void row_energies(row_span span,
                  const gr_complex* first_row,
                  ptrdiff_t stride,
                  float* out)
{
    for (int m = 0; m < span.rows; m++, first_row += stride) {
        const auto* const parts = reinterpret_cast<const float*>(first_row);
        float squares[widest_vector];
        for (int lane = 0; lane < widest_vector; lane += lanes) {
            floats sum = splat(0.0F);
            for (int k = lane; k < 2 * span.columns; k += widest_vector)
                sum += load(parts + k) * load(parts + k);
            store(sum, squares + lane);
        }
        out[m] = ordered_sum(squares);
    }
}

void column_energies(row_span span, const gr_complex* received, float* out)
{
    for (int k = 0; k < span.columns; k += lanes) {
        floats squares[2] = { splat(0.0F), splat(0.0F) };
        const auto* parts = reinterpret_cast<const float*>(received + k);
        for (int m = 0; m < span.rows; m++, parts += 2L * span.columns)
            for (ptrdiff_t half = 0; half < 2; half++)
                squares[half] += load(parts + half * lanes) * load(parts + half * lanes);
        gr_complex by_part[lanes];
        for (ptrdiff_t half = 0; half < 2; half++)
            store(squares[half], reinterpret_cast<float*>(by_part) + half * lanes);
        const complexes sums = load(by_part);
        store(sums.re + sums.im, out + k);
    }
}

template <bool real>
void correlate_columns_of(row_span span,
                          const gr_complex* received,
                          symbol_rows symbols,
                          const gr_complex* row_gain,
                          const column_sums& out)
{
    for (int k = 0; k < span.columns; k += lanes) {
        complexes correlation = splat(gr_complex());
        floats symbol_energy = splat(0.0F);
        floats received_energy = splat(0.0F);
        for (int m = 0, i = k; m < span.rows; m++, i += span.columns) {
            const complexes z = load(received + i);
            const auto x = load_symbols<real>(symbols, i);
            correlation = add(
                correlation, times(times_conjugate(z, x), splat(std::conj(row_gain[m]))));
            symbol_energy += dot(x, x) * splat(row_gain[m].real() * row_gain[m].real() +
                                               row_gain[m].imag() * row_gain[m].imag());
            received_energy += dot(z, z);
        }
        store(correlation, out.correlation + k);
        store(symbol_energy, out.symbol_energy + k);
        store(received_energy, out.received_energy + k);
    }
}

void apply_gains(row_span span,
                 symbol_rows symbols,
                 const gr_complex* row_gain,
                 const gr_complex* column_gain,
                 gr_complex* out)
{
    (symbols.im == nullptr
         ? apply_gains_of<true>
         : apply_gains_of<false>)(span, symbols, row_gain, column_gain, out);
}

void correlate_rows(row_span span,
                    const gr_complex* received,
                    symbol_rows symbols,
                    const gr_complex* weights,
                    gr_complex* out)
{
    (symbols.im == nullptr
         ? correlate_rows_of<true>
         : correlate_rows_of<false>)(span, received, symbols, weights, out);
}

void correlate_columns(row_span span,
                       const gr_complex* received,
                       symbol_rows symbols,
                       const gr_complex* row_gain,
                       const column_sums& out)
{
    (symbols.im == nullptr
         ? correlate_columns_of<true>
         : correlate_columns_of<false>)(span, received, symbols, row_gain, out);
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(mix_rows);
HWY_EXPORT(apply_gains);
HWY_EXPORT(correlate_rows);
HWY_EXPORT(correlate_columns);
HWY_EXPORT(row_energies);
HWY_EXPORT(column_energies);

void column_energies(row_span span, const gr_complex* received, float* out)
{
    HWY_DYNAMIC_DISPATCH(column_energies)(span, received, out);
}

void row_energies(row_span span,
                  const gr_complex* first_row,
                  ptrdiff_t stride,
                  float* out)
{
    HWY_DYNAMIC_DISPATCH(row_energies)(span, first_row, stride, out);
}

void mix_rows(row_span span, const weighted_rows* terms, int term_count, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(mix_rows)(span, terms, term_count, out);
}

void apply_gains(row_span span,
                 symbol_rows symbols,
                 const gr_complex* row_gain,
                 const gr_complex* column_gain,
                 gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(apply_gains)(span, symbols, row_gain, column_gain, out);
}

void correlate_rows(row_span span,
                    const gr_complex* received,
                    symbol_rows symbols,
                    const gr_complex* weights,
                    gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(correlate_rows)(span, received, symbols, weights, out);
}

void correlate_columns(row_span span,
                       const gr_complex* received,
                       symbol_rows symbols,
                       const gr_complex* row_gain,
                       const column_sums& out)
{
    HWY_DYNAMIC_DISPATCH(correlate_columns)(span, received, symbols, row_gain, out);
}

} // namespace gr::ofdmidma
#endif
