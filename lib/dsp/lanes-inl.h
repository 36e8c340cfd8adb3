// SPDX-License-Identifier: GPL-3.0-or-later
// Vector types for the kernels. Highway includes this file once for each SIMD target.
//
// Every target must round alike, so kernels use no fused multiply-add, no approximate
// reciprocal and no sum whose order depends on the vector's width.
// On NEON, {} does not make a vector zero.

#if defined(OFDMIDMA_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OFDMIDMA_LANES_INL_H
#undef OFDMIDMA_LANES_INL_H
#else
#define OFDMIDMA_LANES_INL_H
#endif

#include <gnuradio/gr_complex.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! Every row that a kernel takes is a multiple of this long.
constexpr int widest_vector = 16;

using float_tag = hn::CappedTag<float, widest_vector>;
using floats = hn::Vec<float_tag>;
constexpr int lanes = hn::MaxLanes(float_tag());

struct complexes {
    floats re;
    floats im;
};

HWY_INLINE floats splat(float value) { return hn::Set(float_tag(), value); }
HWY_INLINE floats load(const float* from) { return hn::LoadU(float_tag(), from); }
HWY_INLINE void store(floats value, float* to) { hn::StoreU(value, float_tag(), to); }

HWY_INLINE complexes splat(gr_complex z) { return { splat(z.real()), splat(z.imag()) }; }

#if HWY_TARGET == HWY_AVX2
// Highway's shuffles cross the halves of a vector, which is slow. Loading and storing by
// halves needs none that do.
HWY_INLINE complexes load(const gr_complex* from)
{
    const auto* const parts = reinterpret_cast<const float*>(from);
    const __m256 a = _mm256_loadu2_m128(parts + 8, parts);
    const __m256 b = _mm256_loadu2_m128(parts + 12, parts + 4);
    return { { _mm256_shuffle_ps(a, b, 0x88) }, { _mm256_shuffle_ps(a, b, 0xDD) } };
}

HWY_INLINE void store(const complexes& z, gr_complex* to)
{
    auto* const parts = reinterpret_cast<float*>(to);
    _mm256_storeu2_m128(parts + 8, parts, _mm256_unpacklo_ps(z.re.raw, z.im.raw));
    _mm256_storeu2_m128(parts + 12, parts + 4, _mm256_unpackhi_ps(z.re.raw, z.im.raw));
}
#else
HWY_INLINE complexes load(const gr_complex* from)
{
    complexes z;
    hn::LoadInterleaved2(float_tag(), reinterpret_cast<const float*>(from), z.re, z.im);
    return z;
}

HWY_INLINE void store(const complexes& z, gr_complex* to)
{
    hn::StoreInterleaved2(z.re, z.im, float_tag(), reinterpret_cast<float*>(to));
}
#endif

HWY_INLINE floats load(const int16_t* from)
{
    const auto narrow = hn::LoadU(hn::Rebind<int16_t, float_tag>(), from);
    return hn::ConvertTo(float_tag(),
                         hn::PromoteTo(hn::Rebind<int32_t, float_tag>(), narrow));
}

//! Rounds to the nearest and saturates at \p limit.
HWY_INLINE void store(floats value, float limit, int16_t* to)
{
    const auto clamped = hn::Min(hn::Max(value, splat(-limit)), splat(limit));
#if HWY_TARGET == HWY_AVX2
    const __m256i whole = _mm256_cvtps_epi32(clamped.raw);
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to),
                     _mm_packs_epi32(_mm256_castsi256_si128(whole),
                                     _mm256_extracti128_si256(whole, 1)));
#else
    const hn::Rebind<int16_t, float_tag> narrow;
    // The sum has the integer in its low bits, which is quicker than Highway's
    // conversion.
    const hn::Rebind<int32_t, float_tag> wide;
    const floats offset = splat(0x1.8p23F);
    const auto whole = hn::BitCast(wide, clamped + offset) - hn::BitCast(wide, offset);
    hn::StoreU(hn::DemoteTo(narrow, whole), narrow, to);
#endif
}

HWY_INLINE complexes add(const complexes& a, const complexes& b)
{
    return { a.re + b.re, a.im + b.im };
}

HWY_INLINE complexes times(const complexes& a, floats b)
{
    return { a.re * b, a.im * b };
}

HWY_INLINE complexes times(const complexes& a, const complexes& b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

HWY_INLINE complexes times_conjugate(const complexes& a, floats b) { return times(a, b); }

HWY_INLINE complexes times_conjugate(const complexes& a, const complexes& b)
{
    return { a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im };
}

HWY_INLINE floats dot(floats a, floats b) { return a * b; }

//! The real part of a times the conjugate of b.
HWY_INLINE floats dot(const complexes& a, const complexes& b)
{
    return a.re * b.re + a.im * b.im;
}

// Products of samples need not part the real and imaginary halves, which takes shuffles.
#if HWY_TARGET == HWY_SCALAR
constexpr int pair_lanes = 1;
HWY_INLINE gr_complex zero_pairs() { return {}; }
HWY_INLINE gr_complex load_pairs(const gr_complex* from) { return *from; }
HWY_INLINE void store_pairs(gr_complex pairs, gr_complex* to) { *to = pairs; }
HWY_INLINE float real_parts(gr_complex pairs) { return pairs.real(); }
HWY_INLINE float imaginary_parts(gr_complex pairs) { return pairs.imag(); }
HWY_INLINE gr_complex times_j(gr_complex pairs)
{
    return { -pairs.imag(), pairs.real() };
}
#else
constexpr int pair_lanes = lanes / 2;
HWY_INLINE floats zero_pairs() { return splat(0.0F); }
HWY_INLINE floats load_pairs(const gr_complex* from)
{
    return load(reinterpret_cast<const float*>(from));
}
HWY_INLINE void store_pairs(floats pairs, gr_complex* to)
{
    store(pairs, reinterpret_cast<float*>(to));
}
HWY_INLINE floats real_parts(floats pairs) { return hn::DupEven(pairs); }
HWY_INLINE floats imaginary_parts(floats pairs) { return hn::DupOdd(pairs); }
HWY_INLINE floats times_j(floats pairs)
{
    return hn::Xor(hn::Reverse2(float_tag(), pairs),
                   hn::OddEven(splat(0.0F), splat(-0.0F)));
}
#endif
using complex_pairs = decltype(load_pairs(nullptr));

using quad = float __attribute__((vector_size(16), aligned(4), may_alias));

HWY_INLINE quad sum_of_quads(const float* values)
{
    const quad* const quads = reinterpret_cast<const quad*>(values);
    return (quads[0] + quads[2]) + (quads[1] + quads[3]);
}

//! The sum of widest_vector values, in an order that every target shares.
HWY_INLINE float ordered_sum(const float* values)
{
    const quad sum = sum_of_quads(values);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

//! Likewise for half as many complex ones.
HWY_INLINE gr_complex ordered_sum(const gr_complex* values)
{
    const quad sum = sum_of_quads(reinterpret_cast<const float*>(values));
    return { sum[0] + sum[2], sum[1] + sum[3] };
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
