// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "dsp/vectorized.h"
#include <gnuradio/ofdmidma/simd.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <atomic>
#include <cctype>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace gr::ofdmidma::HWY_NAMESPACE {
int64_t running_target() { return HWY_TARGET; }
} // namespace gr::ofdmidma::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::ofdmidma {
namespace {

HWY_EXPORT(running_target);

//! Asks a kernel, because hwy::SupportedTargets() would choose the best target again.
int64_t target_in_use() { return HWY_DYNAMIC_DISPATCH(running_target)(); }

//! Faster targets have lower bits.
bool has_avx2(int64_t target) { return target <= HWY_AVX2; }

//! Highway forgets the targets that it is told to disable, so list them first.
const std::vector<int64_t>& available_targets()
{
#if HWY_ARCH_ARM_A64
    // Every such CPU has NEON, but Highway 1.0 denies it to one without AES.
    static const std::vector<int64_t> targets{ HWY_STATIC_TARGET };
#else
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
#endif
    return targets;
}

std::string name_of(int64_t target)
{
    if (target == available_targets().back())
        return HWY_ARCH_ARM_A64 ? "neon" : "portable";
    if (target == HWY_AVX3)
        return "avx512";
    std::string name = hwy::TargetName(target);
    std::transform(name.begin(), name.end(), name.begin(), [](unsigned char letter) {
        return static_cast<char>(std::tolower(letter));
    });
    return name;
}

std::atomic<bool>& avx2_flag()
{
    static std::atomic<bool> flag = has_avx2(target_in_use());
    return flag;
}

} // namespace

bool avx2_is_on() { return avx2_flag().load(std::memory_order_relaxed); }

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : available_targets())
        names.push_back(name_of(target));
    return names;
}

std::string simd_target() { return name_of(target_in_use()); }

void set_simd_target(const std::string& name)
{
    const std::vector<std::string> names = simd_targets();
    const auto found = std::find(names.begin(), names.end(), name);
    require(found != names.end(),
            "unknown SIMD target '{}': this CPU has {}",
            name,
            fmt::join(names, ", "));
    hwy::DisableTargets(available_targets()[found - names.begin()] - 1);
    avx2_flag() = has_avx2(target_in_use());
}

} // namespace gr::ofdmidma
#endif
