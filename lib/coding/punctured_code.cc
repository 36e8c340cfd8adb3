// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/punctured_code.h"

namespace gr::ofdmidma {

punctured_code::punctured_code(const trellis& code, int data_bits, int code_bits)
    : d_code(code), d_data_bits(data_bits), d_decoder(code, data_bits)
{
    for (int step = 0; step < data_bits; step++) {
        const auto sent =
            static_cast<size_t>(int64_t{ step + 1 } * code_bits / data_bits);
        for (int i = 0; d_cells.size() < sent; i++)
            d_cells.push_back({ step, i % code.outputs() });
    }
}

void punctured_code::encode(const uint8_t* data, uint8_t* coded) const
{
    grid<uint8_t> all(d_data_bits, d_code.outputs());
    d_code.encode(data, d_data_bits, all.data());
    for (const cell& sent : d_cells)
        *coded++ = all[sent.step][sent.output];
}

void punctured_code::decode(float* data, float* coded)
{
    grid<float>& known = d_decoder.known();
    known.fill(0);
    std::copy_n(data, d_data_bits, known[0]);
    for (size_t i = 0; i < d_cells.size(); i++)
        known[1 + d_cells[i].output][d_cells[i].step] += coded[i];
    const grid<float>& posterior = d_decoder.decode();
    for (int step = 0; step < d_data_bits; step++)
        data[step] = posterior[0][step] - data[step];
    for (size_t i = 0; i < d_cells.size(); i++)
        coded[i] = posterior[1 + d_cells[i].output][d_cells[i].step] - coded[i];
}

} // namespace gr::ofdmidma
