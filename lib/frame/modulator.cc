// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"
#include "dsp/require.h"
#include "frame/packet.h"
#include "frame/symbol_grid.h"
#include "frame/user_code.h"
#include <gnuradio/ofdmidma/modulator.h>
#include <cmath>

namespace gr::ofdmidma {

struct modulator::impl {
    impl(const frame_format& format, int user, float amplitude)
        : format(format),
          code(format, user),
          scale(amplitude / std::sqrt(static_cast<float>(format.fft_size()))),
          symbols(format, user),
          ifft(format.frame_symbols(), format.fft_size(), batched_fft::direction::inverse)
    {
    }

    frame_format format;
    user_code code;
    float scale;
    symbol_grid symbols;
    std::vector<gr_complex> row_gains =
        std::vector<gr_complex>(format.frame_symbols(), 1);
    std::vector<gr_complex> column_gains =
        std::vector<gr_complex>(format.fft_size(), scale);
    batched_fft ifft;
};

modulator::modulator(const frame_format& format, int user, float amplitude)
    : d_impl(std::make_unique<impl>(format, user, amplitude))
{
    require(std::isfinite(amplitude) && amplitude > 0,
            "amplitude must be above 0, not {}",
            amplitude);
}

modulator::~modulator() = default;

std::vector<gr_complex> modulator::burst(const std::vector<uint8_t>& payload,
                                         uint16_t seq)
{
    auto& [format, code, scale, symbols, row_gains, column_gains, ifft] = *d_impl;
    symbols.set_chips(code.chips_of(pack({ seq, payload }, format.packet_bits() / 8)));
    apply_gains({ format.frame_symbols(), format.fft_size() },
                symbols[0],
                row_gains.data(),
                column_gains.data(),
                ifft.input().data());
    const grid<gr_complex>& ofdm_symbols = ifft.execute();

    std::vector<gr_complex> samples;
    samples.reserve(format.frame_samples());
    for (int m = 0; m < ofdm_symbols.rows(); m++) {
        const gr_complex* end = ofdm_symbols[m] + ofdm_symbols.columns();
        samples.insert(samples.end(), end - format.prefix_samples(), end);
        samples.insert(samples.end(), ofdm_symbols[m], end);
    }
    return samples;
}

} // namespace gr::ofdmidma
