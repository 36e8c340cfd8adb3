// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/packed_bits.h"
#include <boost/endian/conversion.hpp>
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/packed_bits.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ofdmidma::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void pack_signs(const llr_t* llrs, int count, uint8_t* bytes)
{
    const llr_t* const end = llrs + count;
#if HWY_TARGET != HWY_SCALAR
    const hn::CappedTag<llr_t, 32> tag;
    constexpr ptrdiff_t width = hn::MaxLanes(tag);
    for (; end - llrs >= width; llrs += width) {
        uint8_t bits[8];
        hn::StoreMaskBits(
            tag, hn::Reverse8(tag, hn::LoadU(tag, llrs)) < hn::Zero(tag), bits);
        bytes = std::copy_n(bits, width / 8, bytes);
    }
#endif
    for (; llrs < end; bytes++) {
        *bytes = 0;
        for (int bit = 7; bit >= 0; bit--)
            *bytes |= (*llrs++ < 0 ? 1 : 0) << bit;
    }
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

static_assert(boost::endian::order::native == boost::endian::order::little);

HWY_EXPORT(pack_signs);

void pack_signs(const llr_t* llrs, int count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(pack_signs)(llrs, count, bytes);
}

} // namespace gr::ofdmidma
#endif
