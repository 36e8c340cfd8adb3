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

void unpack_bits(const uint8_t* bytes, size_t count, uint8_t* out)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::CappedTag<uint8_t, 64> tag;
    constexpr size_t width = hn::MaxLanes(tag);
    for (; i + width <= count; i += width) {
        // Highway may read eight bytes.
        uint8_t mask[8] = {};
        std::copy_n(bytes + i / 8, width / 8, mask);
        hn::StoreU(hn::IfThenElseZero(hn::LoadMaskBits(tag, mask), hn::Set(tag, 1)),
                   tag,
                   out + i);
    }
#endif
    for (; i < count; i++)
        out[i] = bytes[i / 8] >> i % 8 & 1;
}

} // namespace gr::ofdmidma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ofdmidma {

static_assert(boost::endian::order::native == boost::endian::order::little);

HWY_EXPORT(pack_signs);
HWY_EXPORT(unpack_bits);

void pack_signs(const llr_t* llrs, int count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(pack_signs)(llrs, count, bytes);
}

void unpack_bits(const packed_bits& bits, size_t first, size_t count, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(unpack_bits)
    (reinterpret_cast<const uint8_t*>(bits.data()) + first / 8, count, out);
}

} // namespace gr::ofdmidma
#endif
