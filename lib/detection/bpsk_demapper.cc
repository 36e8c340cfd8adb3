// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/bpsk_demapper.cc"
#include <hwy/foreach_target.h>

#include "detection/likelihood-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

//! ln(2 cosh(x / 2)), in the units of llr_t.
HWY_INLINE floats log_cosh(floats x)
{
    const floats magnitude = hn::Abs(x);
    return magnitude * splat(0.5F) + log_correction(magnitude);
}

void demap_jointly(const demapper_input& given, llr_t* llrs)
{
    const demapper_input in = given;
    const interferer other = in.interferers[0];
    for (int k = 0; k < in.span.columns; k += lanes) {
        const floats scale = load(in.precision + k) * splat(4 * llr_per_nat);
        const complexes response = load(in.gain.response + k);
        const complexes other_response =
            times(load(other.gain.response + k), splat(other.coupling));
        for (int m = 0, i = k; m < in.span.rows; m++, i += in.span.columns) {
            const complexes own = times(response, splat(in.gain.phases[m]));
            const complexes its = times(other_response, splat(other.gain.phases[m]));
            const complexes both =
                add(load(in.received + i), times(its, load(other.symbols.re + i)));
            const floats its_llr = scale * dot(both, its) + load(other.extrinsic + i);
            const floats overlap = scale * dot(own, its);
            store(scale * dot(both, own) + log_cosh(its_llr - overlap) -
                      log_cosh(its_llr + overlap),
                  llr_limit,
                  llrs + i);
        }
    }
}

template <int count>
void demap_in_noise(const demapper_input& given, llr_t* llrs)
{
    // The stores could change the original, for all that the compiler knows.
    const demapper_input in = given;
    for (int m = 0, i = 0; m < in.span.rows; m++) {
        const complexes phase = splat(in.gain.phases[m]);
        for (int k = 0; k < in.span.columns; k += lanes, i += lanes) {
            const floats precision = load(in.precision + k);
            const complexes own = times(load(in.gain.response + k), phase);
            const floats gain = dot(own, own) + splat(1e-20F);
            floats llr =
                dot(load(in.received + i), own) * precision * splat(4 * llr_per_nat);
            floats spread = splat(0.0F);
            for (int v = 0; v < count; v++) {
                const interferer& other = in.interferers[v];
                const floats overlap =
                    dot(own, gain_at(other.gain, other.coupling, m, k));
                const floats mean = load(other.symbols.re + i);
                spread += (splat(1.0F) - mean * mean) * overlap * overlap;
            }
            if (count > 0)
                llr = llr * gain / (gain + (spread + spread) * precision);
            store(llr, llr_limit, llrs + i);
        }
    }
}

//! Each user's matched filter over all antennas, and how each pair of them overlaps.
template <int users>
HWY_INLINE void match_antennas(const demapper_input& in,
                               int m,
                               int k,
                               int i,
                               floats* matched,
                               floats (*overlap)[users])
{
    for (const demapper_input* at = &in; at != nullptr; at = at->next_antenna) {
        const floats scale = load(at->precision + k) * splat(2 * llr_per_nat);
        complexes gains[users] = { gain_at(at->gain, 1, m, k) };
        complexes all = load(at->received + i);
        for (int v = 1; v < users; v++) {
            const interferer& other = at->interferers[v - 1];
            gains[v] = gain_at(other.gain, other.coupling, m, k);
            all = add(all, times(gains[v], load(other.symbols.re + i)));
        }
        for (int u = 0; u < users; u++) {
            matched[u] += scale * dot(all, gains[u]);
            for (int v = 0; v < u; v++)
                overlap[u][v] += scale * dot(gains[u], gains[v]);
        }
    }
}

template <int users>
void demap_antennas(const demapper_input& in, llr_t* llrs)
{
    for (int m = 0, i = 0; m < in.span.rows; m++) {
        for (int k = 0; k < in.span.columns; k += lanes, i += lanes) {
            floats matched[users];
            floats overlap[users][users];
            for (int u = 0; u < users; u++) {
                matched[u] = splat(0.0F);
                for (int v = 0; v < users; v++)
                    overlap[u][v] = splat(0.0F);
            }
            match_antennas<users>(in, m, k, i, matched, overlap);
            for (int v = 1; v < users; v++)
                matched[v] += load(in.interferers[v - 1].extrinsic + i) * splat(0.5F);
            floats plus = splat(0.0F);
            floats minus = splat(0.0F);
#pragma GCC unroll 8
            for (int signs = 0; signs < 1 << users; signs += 2) {
                const auto sign = [&](int v) {
                    return (signs >> v & 1) == 0 ? 1.0F : -1.0F;
                };
                floats rest = splat(0.0F);
                floats leaked = splat(0.0F);
                for (int u = 1; u < users; u++) {
                    rest += matched[u] * splat(sign(u));
                    leaked += overlap[u][0] * splat(sign(u));
                    for (int v = 1; v < u; v++)
                        rest -= overlap[u][v] * splat(sign(u) * sign(v));
                }
                plus = signs == 0 ? rest - leaked : log_sum(plus, rest - leaked);
                minus = signs == 0 ? rest + leaked : log_sum(minus, rest + leaked);
            }
            store(matched[0] + matched[0] + plus - minus, llr_limit, llrs + i);
        }
    }
}

void demap_bpsk(const demapper_input& in, llr_t* llrs)
{
    static constexpr void (*combining[max_interferers + 1])(const demapper_input&,
                                                            llr_t*){
        demap_antennas<1>, demap_antennas<2>, demap_antennas<3>, demap_antennas<4>
    };
    static constexpr void (*by_count[max_interferers + 1])(const demapper_input&, llr_t*){
        demap_in_noise<0>, demap_in_noise<1>, demap_in_noise<2>, demap_in_noise<3>
    };
    if (in.next_antenna != nullptr)
        combining[in.interferer_count](in, llrs);
    else if (in.interferer_count == 1 && in.jointly)
        demap_jointly(in, llrs);
    else
        by_count[in.interferer_count](in, llrs);
}

void soft_symbols(int count, const llr_t* observed, llr_t* beliefs, float* means)
{
    const floats one = splat(1.0F);
    const hn::CappedTag<llr_t, widest_vector> whole;
    const auto limit = hn::Set(whole, 2 * llr_limit);
    for (int i = 0; i < count; i += hn::MaxLanes(whole)) {
        const auto llrs = hn::SaturatedSub(hn::LoadU(whole, beliefs + i),
                                           hn::LoadU(whole, observed + i));
        hn::StoreU(hn::Min(hn::Max(llrs, hn::Neg(limit)), limit), whole, beliefs + i);
    }
    for (int i = 0; i < count; i += lanes) {
        const floats llr = load(beliefs + i);
        // tanh(llr / 2), with exp(x) as the eighth power of a short series.
        const floats x = hn::Abs(llr) * splat(1 / (8 * llr_per_nat));
        floats odds = one + x + x * x * splat(0.5F);
        for (int squaring = 0; squaring < 3; squaring++)
            odds *= odds;
        store(hn::CopySignToAbs((odds - one) / (odds + one), llr), means + i);
    }
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

HWY_EXPORT(demap_bpsk);
HWY_EXPORT(soft_symbols);

void demap_bpsk(const demapper_input& in, llr_t* llrs)
{
    HWY_DYNAMIC_DISPATCH(demap_bpsk)(in, llrs);
}

void soft_symbols(int count, const llr_t* observed, llr_t* beliefs, float* means)
{
    HWY_DYNAMIC_DISPATCH(soft_symbols)(count, observed, beliefs, means);
}

} // namespace gr::ofdmidma
#endif
