// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/scan_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/scan_kernels.cc"
#include <hwy/foreach_target.h>

#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

void filter_spectrum(const gr_complex* spectrum,
                     const grid<gr_complex>& filters,
                     grid<gr_complex>& out)
{
    const int size = filters.columns();
    for (int h = 0; h < filters.rows(); h++) {
        const gr_complex* const filter = filters[h];
        gr_complex* const product = out[h];
        for (int k = 0; k < size; k += lanes)
            store(times(load(spectrum + k), load(filter + k)), product + k);
    }
}

void match_slots(const grid<gr_complex>& correlations,
                 int symbol_samples,
                 float* scratch,
                 float* matches,
                 std::vector<float>& by_cell)
{
    const int count = static_cast<int>(by_cell.size()) * widest_vector;
    for (int h = 0; h < correlations.rows(); h++) {
        const gr_complex* const correlation = correlations[h];
        for (int n = 0; n < count + symbol_samples; n += lanes) {
            const complexes z = load(correlation + n);
            store(dot(z, z), scratch + n);
        }
        for (int n = 0; n < count; n += lanes) {
            const floats match = load(scratch + n) + load(scratch + n + symbol_samples);
            store(h == 0 ? match : hn::Max(match, load(matches + n)), matches + n);
        }
    }
    for (float& highest : by_cell) {
        floats best = load(matches);
        for (int n = lanes; n < widest_vector; n += lanes)
            best = hn::Max(best, load(matches + n));
        highest = hn::GetLane(hn::MaxOfLanes(float_tag(), best));
        matches += widest_vector;
    }
}

void sum_cell_powers(const gr_complex* samples, std::vector<float>& by_cell)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    for (float& sum : by_cell) {
        float squares[widest_vector];
        for (int n = 0; n < widest_vector; n += lanes) {
            const floats first = load(parts + n);
            const floats second = load(parts + widest_vector + n);
            store(first * first + second * second, squares + n);
        }
        sum = ordered_sum(squares);
        parts += 2L * widest_vector;
    }
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(filter_spectrum);
HWY_EXPORT(match_slots);
HWY_EXPORT(sum_cell_powers);

void filter_spectrum(const gr_complex* spectrum,
                     const grid<gr_complex>& filters,
                     grid<gr_complex>& out)
{
    HWY_DYNAMIC_DISPATCH(filter_spectrum)(spectrum, filters, out);
}

void match_slots(const grid<gr_complex>& correlations,
                 int symbol_samples,
                 float* scratch,
                 float* matches,
                 std::vector<float>& by_cell)
{
    HWY_DYNAMIC_DISPATCH(match_slots)
    (correlations, symbol_samples, scratch, matches, by_cell);
}

void sum_cell_powers(const gr_complex* samples, std::vector<float>& by_cell)
{
    HWY_DYNAMIC_DISPATCH(sum_cell_powers)(samples, by_cell);
}

} // namespace gr::ofdmidma
#endif
