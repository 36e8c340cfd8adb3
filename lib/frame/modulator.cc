// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "frame/packet.h"
#include "frame/synthesizer.h"
#include "frame/user_code.h"
#include <gnuradio/ofdmidma/modulator.h>
#include <cmath>

namespace gr::ofdmidma {

struct modulator::impl {
    impl(const frame_format& format, int user, float amplitude)
        : format(format),
          code(format, user),
          symbols(format, user),
          ofdm(format, amplitude)
    {
    }

    frame_format format;
    user_code code;
    symbol_grid symbols;
    synthesizer ofdm;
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
    auto& [format, code, symbols, ofdm] = *d_impl;
    symbols.set_chips(code.chips_of(pack({ seq, payload }, format.packet_bits() / 8)));
    std::vector<gr_complex> samples(format.frame_samples());
    ofdm.write(symbols, samples.data());
    return samples;
}

} // namespace gr::ofdmidma
