// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For loops that the compiler vectorizes well by itself, and which need no kernel of
// their own.

namespace gr::ofdmidma {

//! Whether the SIMD target in use has AVX2.
bool avx2_is_on();

#if defined(__x86_64__)
template <typename Loops>
__attribute__((target("avx2"), flatten)) auto run_with_avx2(Loops& loops)
{
    return loops();
}
#endif

//! Runs \p loops, and all that they inline, as wide as the SIMD target allows. They round
//! alike.
template <typename Loops>
auto vectorized(Loops loops)
{
#if defined(__x86_64__)
    if (avx2_is_on())
        return run_with_avx2(loops);
#endif
    return loops();
}

} // namespace gr::ofdmidma
