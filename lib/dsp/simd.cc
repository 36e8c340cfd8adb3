// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "dsp/vectorized.h"
#include <gnuradio/ofdmidma/simd.h>
#include <fmt/ranges.h>
#include <hwy/targets.h>
#include <algorithm>
#include <atomic>
#include <cctype>

namespace gr::ofdmidma {
namespace {

//! Highway forgets the targets that it is told to disable, so list them first.
const std::vector<int64_t>& available_targets()
{
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

std::string name_of(int64_t target)
{
    if (target == available_targets().back())
        return "portable";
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
    static std::atomic<bool> flag = (hwy::SupportedTargets() & HWY_AVX2) != 0;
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

std::string simd_target() { return name_of(hwy::SupportedAndGeneratedTargets().front()); }

void set_simd_target(const std::string& name)
{
    const std::vector<std::string> names = simd_targets();
    const auto found = std::find(names.begin(), names.end(), name);
    require(found != names.end(),
            "unknown SIMD target '{}': this CPU has {}",
            name,
            fmt::join(names, ", "));
    // Faster targets have lower bits.
    hwy::DisableTargets(available_targets()[found - names.begin()] - 1);
    avx2_flag() = (hwy::SupportedTargets() & HWY_AVX2) != 0;
}

} // namespace gr::ofdmidma
