// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/convolutional_code.h"

namespace gr::ofdmidma {
namespace {

class convolutional_decoder : public soft_decoder
{
public:
    convolutional_decoder(const trellis& code, int info_bits)
        : d_steps(info_bits + convolutional_code::tail_bits),
          d_decoder(code, d_steps),
          d_channel(2L * d_steps),
          d_posterior(d_channel),
          d_bits(info_bits)
    {
        std::fill_n(
            d_decoder.known()[0] + info_bits, convolutional_code::tail_bits, 100.0F);
    }

    int size() const override { return 2 * d_steps; }
    llr_t* channel() override { return d_channel.data(); }

    void pass() override
    {
        const auto to_llr = [](float nats) {
            return static_cast<llr_t>(std::clamp(nats * llr_per_nat, -3e4F, 3e4F));
        };
        for (int i = 0; i < size(); i++)
            d_decoder.known()[1 + i % 2][i / 2] =
                static_cast<float>(d_channel[i]) * (1 / llr_per_nat);
        const grid<float>& posterior = d_decoder.decode();
        for (int i = 0; i < size(); i++)
            d_posterior[i] = to_llr(posterior[1 + i % 2][i / 2]);
        std::transform(
            posterior[0], posterior[0] + d_bits.size(), d_bits.begin(), to_llr);
    }

    void decide(uint8_t* bytes) const override
    {
        pack_signs(d_bits.data(), static_cast<int>(d_bits.size()), bytes);
    }
    const llr_t* posterior() override { return d_posterior.data(); }

private:
    int d_steps;
    trellis_decoder d_decoder;
    std::vector<llr_t> d_channel;
    std::vector<llr_t> d_posterior;
    std::vector<llr_t> d_bits;
};

} // namespace

void convolutional_code::encode(const uint8_t* bytes, packed_bits& codeword) const
{
    std::vector<uint8_t> ended(d_info_bits + tail_bits);
    for (int i = 0; i < d_info_bits; i++)
        ended[i] = bit_of(bytes, i);
    std::vector<uint8_t> coded(code_bits());
    d_trellis.encode(ended.data(), d_info_bits + tail_bits, coded.data());
    pack_bits(
        coded.size(), [&](size_t i) { return coded[i]; }, codeword);
}

std::unique_ptr<soft_decoder>
convolutional_code::make_decoder(decoding_rule /*rule*/) const
{
    return std::make_unique<convolutional_decoder>(d_trellis, d_info_bits);
}

} // namespace gr::ofdmidma
