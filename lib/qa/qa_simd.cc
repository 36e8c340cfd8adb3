// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vectorized.h"
#include "qa/qa.h"
#include <gnuradio/ofdmidma/simd.h>
#include <map>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "qa/qa_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace gr::ofdmidma::HWY_NAMESPACE {
//! A kernel like any other, which says which of its versions ran.
int64_t probe() { return HWY_TARGET; }
} // namespace gr::ofdmidma::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::ofdmidma {
namespace {

HWY_EXPORT(probe);

QA_SUITE(qa_simd);

QA_TEST(the_kernels_that_run_are_those_of_the_target_that_was_set)
{
    const std::map<std::string, int64_t> known{ { "avx512", HWY_AVX3 },
                                                { "avx2", HWY_AVX2 },
                                                { "sse4", HWY_SSE4 },
                                                { "neon", HWY_BASELINE_NEON },
                                                { "portable", HWY_STATIC_TARGET } };
    for (const std::string& name : simd_targets()) {
        set_simd_target(name);
        CPPUNIT_ASSERT_EQUAL(name, simd_target());
        CPPUNIT_ASSERT_EQUAL(name == "avx512" || name == "avx2", avx2_is_on());
        if (known.count(name) == 1)
            CPPUNIT_ASSERT_EQUAL_MESSAGE(
                name, known.at(name), HWY_DYNAMIC_DISPATCH(probe)());
    }
    set_simd_target(simd_targets().front());
}

} // namespace
} // namespace gr::ofdmidma
#endif
