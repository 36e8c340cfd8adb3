// SPDX-License-Identifier: GPL-3.0-or-later
// What the demappers share. Highway includes this file once for each SIMD target.

#if defined(OFDMIDMA_LIKELIHOOD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OFDMIDMA_LIKELIHOOD_INL_H
#undef OFDMIDMA_LIKELIHOOD_INL_H
#else
#define OFDMIDMA_LIKELIHOOD_INL_H
#endif

#include "detection/demapper.h"
#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

//! ln(1 + exp(-x)) for x of 0 or more. Everything here is in the units of llr_t.
HWY_INLINE floats log_correction(floats x)
{
    const floats shortfall =
        hn::ZeroIfNegative(splat(1.0F) - x * splat(1.0F / llr_correction_reach));
    const floats square = shortfall * shortfall;
    return square * square * splat(llr_correction_reach / 8.0F);
}

//! ln(exp(a) + exp(b))
HWY_INLINE floats log_sum(floats a, floats b)
{
    return hn::Max(a, b) + log_correction(hn::Abs(a - b));
}

//! All that the carriers say of this user and its first interferer: matched filters and
//! energies.
struct pair_statistics {
    complexes own;
    complexes its;
    floats own_energy;
    floats its_energy;
    complexes overlap;
};

HWY_INLINE complexes gain_at(const user_gain& gain, float coupling, int m, int k)
{
    return times(load(gain.response + k), splat(gain.phases[m] * coupling));
}

//! Interferers count as Gaussian noise, but for the first if \p joint.
HWY_INLINE pair_statistics
statistics_at_antenna(const demapper_input& in, bool joint, int m, int k, int i)
{
    floats precision = load(in.precision + k);
    floats unreliable = splat(0.0F);
    for (int v = joint ? 1 : 0; v < in.interferer_count; v++) {
        const complexes its =
            gain_at(in.interferers[v].gain, in.interferers[v].coupling, m, k);
        unreliable += dot(its, its) * load(in.interferers[v].variance + i);
    }
    if (in.interferer_count > (joint ? 1 : 0))
        precision = precision / (splat(1.0F) + precision * unreliable);
    precision *= splat(llr_per_nat);

    const complexes own = gain_at(in.gain, 1, m, k);
    const complexes weighted = times(own, precision);
    complexes received = load(in.received + i);
    const complexes zero = splat(gr_complex());
    pair_statistics seen{ zero, zero, dot(own, weighted), zero.re, zero };
    if (joint) {
        const interferer& other = in.interferers[0];
        const complexes its = gain_at(other.gain, other.coupling, m, k);
        received = add(
            received,
            times(its,
                  complexes{ load(other.symbols.re + i), load(other.symbols.im + i) }));
        seen.its = times(times_conjugate(received, its), precision);
        seen.its_energy = dot(its, its) * precision;
        seen.overlap = times_conjugate(its, weighted);
    }
    seen.own = times_conjugate(received, weighted);
    return seen;
}

HWY_INLINE pair_statistics
statistics_at(const demapper_input& in, bool joint, int m, int k, int i)
{
    pair_statistics sum = statistics_at_antenna(in, joint, m, k, i);
    for (const demapper_input* at = in.next_antenna; at != nullptr;
         at = at->next_antenna) {
        const pair_statistics more = statistics_at_antenna(*at, joint, m, k, i);
        sum = { add(sum.own, more.own),
                add(sum.its, more.its),
                sum.own_energy + more.own_energy,
                sum.its_energy + more.its_energy,
                add(sum.overlap, more.overlap) };
    }
    return sum;
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
