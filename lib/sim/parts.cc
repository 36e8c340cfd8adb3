// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/parts.h"
#include "coding/ra_code.h"
#include "detection/frame_demapper.h"
#include "dsp/require.h"
#include "estimation/noise.h"

namespace gr::ofdmidma {

user_parts::user_parts(const frame_format& format, int user)
    : d_format(format),
      d_user(user),
      d_code(format, user),
      d_decoder(format, user, feedback::extrinsic),
      d_symbols(format, user)
{
    const std::vector<int> bins = bins_of(format.data_carriers(user), format.fft_size());
    for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++)
        for (const int bin : bins)
            for (int plane = 0; plane < format.bits_per_symbol(); plane++)
                d_cells.push_back(
                    (plane * format.frame_symbols() + m) * format.fft_size() + bin);
}

permutation user_parts::code_interleaver() const
{
    const auto* const code = dynamic_cast<const ra_code*>(&d_code.code());
    return code != nullptr ? code->interleaver() : permutation();
}

permutation user_parts::chip_interleaver() const
{
    const grid<uint32_t>& cells = d_code.chip_cells();
    std::vector<uint32_t> chip_in(d_decoder.extrinsic().size());
    for (int copy = 0; copy < cells.rows(); copy++)
        for (int bit = 0; bit < cells.columns(); bit++)
            chip_in[cells[copy][bit]] = bit * cells.rows() + copy;
    permutation order(chips());
    for (size_t i = 0; i < chips(); i++)
        order[i] = chip_in[d_cells[i]];
    return order;
}

std::vector<float> user_parts::encode(const packet& content)
{
    const uint8_t* const bits =
        d_code.chips_of(pack(content, d_format.packet_bits() / 8)).data();
    std::vector<float> values(chips());
    for (size_t i = 0; i < chips(); i++)
        values[i] = (bits[d_cells[i] / 8] >> (7 - d_cells[i] % 8) & 1) == 0 ? 1 : -1;
    return values;
}

std::vector<gr_complex> user_parts::map(const float* chips)
{
    const int size = d_format.fft_size();
    grid<float> means(d_decoder.extrinsic().rows(), size);
    for (size_t i = 0; i < d_cells.size(); i++)
        means.data()[d_cells[i]] = chips[i];
    d_symbols.set_means([&](int row, float* out) { std::copy_n(means[row], size, out); });
    std::vector<gr_complex> symbols;
    for (int m = 0; m < d_format.frame_symbols(); m++)
        for (int bin = 0; bin < size; bin++)
            symbols.push_back(d_symbols.at(m, bin));
    return symbols;
}

std::vector<float> user_parts::demap(const gr_complex* received,
                                     const gr_complex* gain,
                                     const float* priors) const
{
    grid<gr_complex> spectrum(d_format.frame_symbols(), d_format.fft_size());
    std::copy_n(received, spectrum.size(), spectrum.data());
    channel_state channel = steady_channel(d_format, 0, 0);
    channel.responses = spectrum;
    std::copy_n(gain, spectrum.size(), channel.responses.data());

    grid<llr_t> beliefs(d_decoder.extrinsic().rows(), d_format.fft_size());
    grid<llr_t> llrs = beliefs;
    if (priors != nullptr)
        write_llrs(priors, beliefs);
    const carrier_noise noise = white_noise(d_format, d_user, 1);
    const user_view own{
        d_user, &channel, &d_symbols, priors != nullptr ? 0.5F : 1, &beliefs
    };
    demap_frame(d_format,
                { { &spectrum, noise.precision.data(), own, {} } },
                interference::gaussian,
                llrs);
    return read_llrs(llrs);
}

user_parts::decoding user_parts::decode(const float* llrs, int passes)
{
    require_within("passes", passes, 1, 10'000);
    d_decoder.reset();
    write_llrs(llrs, d_decoder.observed());
    d_decoder.decode(passes, passes);
    decoding done{ d_decoder.result(), d_decoder.bytes(), {} };
    done.extrinsic =
        done.content ? encode(*done.content) : read_llrs(d_decoder.extrinsic());
    for (size_t i = 0; done.content && i < chips(); i++)
        done.extrinsic[i] *= 2 * llr_limit / llr_per_nat;
    return done;
}

void user_parts::write_llrs(const float* llrs, grid<llr_t>& cells) const
{
    constexpr float limit = llr_limit;
    for (size_t i = 0; i < chips(); i++) {
        require(!std::isnan(llrs[i]), "LLR {} is not a number", i);
        cells.data()[d_cells[i]] = static_cast<llr_t>(
            std::lround(std::clamp(llrs[i] * llr_per_nat, -limit, limit)));
    }
}

std::vector<float> user_parts::read_llrs(const grid<llr_t>& cells) const
{
    std::vector<float> llrs(chips());
    for (size_t i = 0; i < chips(); i++)
        llrs[i] = static_cast<float>(cells.data()[d_cells[i]]) / llr_per_nat;
    return llrs;
}

} // namespace gr::ofdmidma
