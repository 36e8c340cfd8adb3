// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/cfo.h"
#include "dsp/math.h"
#include "dsp/require.h"

namespace gr::ofdmidma {

double turns_per_symbol(const frame_format& format)
{
    return static_cast<double>(format.symbol_samples()) / format.fft_size();
}

void cfo_phases(const frame_format& format, double cfo, std::vector<gr_complex>& phases)
{
    fill_rotation(1,
                  cfo * turns_per_symbol(format),
                  static_cast<int>(phases.size()),
                  phases.data());
}

void cfo_ramp(double cfo, float scale, aligned_vector<gr_complex>& ramp)
{
    const auto size = static_cast<double>(ramp.size());
    fill_rotation(scale * phasor(-cfo * (size - 1) / 2 / size),
                  cfo / size,
                  static_cast<int>(ramp.size()),
                  ramp.data());
}

float cfo_coupling(double cfo, int fft_size)
{
    const double angle = two_pi / 2 * cfo;
    return std::abs(cfo) < 1e-6
               ? 1.0F
               : static_cast<float>(std::sin(angle) / std::sin(angle / fft_size) /
                                    fft_size);
}

gr_complex cfo_leakage(double cfo, int above, int fft_size)
{
    return cfo_coupling(cfo + above, fft_size) *
           phasor(above * (fft_size - 1.0) / fft_size / 2);
}

std::vector<gr_complex> path_response(const frame_format& format, double delay)
{
    const int size = format.fft_size();
    std::vector<gr_complex> from_lowest(size);
    fill_rotation(phasor(delay / 2), -delay / size, size, from_lowest.data());
    std::vector<gr_complex> response(size);
    for (const int carrier : format.used_carriers())
        response[wrap(carrier, size)] = from_lowest[carrier + size / 2];
    return response;
}

void require_linear_fading(double doppler)
{
    require(doppler >= 0 && doppler <= 0.5,
            "a Doppler of {} is outside the model, in which taps move along a line: it "
            "must be from 0 to 0.5",
            doppler);
}

} // namespace gr::ofdmidma
