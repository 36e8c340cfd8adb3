// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/identity_code.h"
#include <algorithm>
#include <vector>

namespace gr::ofdmidma {
namespace {

class identity_decoder : public soft_decoder
{
public:
    explicit identity_decoder(int bits) : d_llrs(bits) {}

    int size() const override { return static_cast<int>(d_llrs.size()); }
    llr_t* channel() override { return d_llrs.data(); }
    void pass() override {}
    void decide(uint8_t* bytes) const override
    {
        pack_signs(d_llrs.data(), size(), bytes);
    }
    const llr_t* posterior() override { return d_llrs.data(); }

private:
    std::vector<llr_t> d_llrs;
};

} // namespace

void identity_code::encode(const uint8_t* bytes, packed_bits& codeword) const
{
    pack_bits(
        d_bits, [&](size_t i) { return bit_of(bytes, i); }, codeword);
}

std::unique_ptr<soft_decoder> identity_code::make_decoder(decoding_rule /*rule*/) const
{
    return std::make_unique<identity_decoder>(d_bits);
}

} // namespace gr::ofdmidma
