// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_noise.h"
#include "dsp/math.h"
#include "estimation/channel_state.h"
#include "frame/cfo.h"
#include "frame/symbol_grid.h"

namespace gr::ofdmidma {

//! User 0's spectrum, made straight from the model of channel_state, with two paths.
struct known_signal {
    //! \param doppler The paths are shifted this far each way, in carrier spacings.
    known_signal(const frame_format& format, float noise, double doppler = 0)
        : format(format),
          truth(steady_channel(format, 0.17, format.fft_size())),
          symbols(format, 0),
          spectrum(format.frame_symbols(), format.fft_size())
    {
        splitmix random(1);
        gaussian_noise normal(2);
        grid<uint8_t> chips(format.bits_per_symbol() * spectrum.rows(),
                            spectrum.columns() / 8);
        std::generate_n(chips.data(), chips.size(), random);
        symbols.set_chips(chips);
        const std::vector<gr_complex> early = path_response(format, 2);
        const std::vector<gr_complex> late = path_response(format, 5);
        truth.noise = noise;
        truth.responses = spectrum;
        for (int m = 0; m < spectrum.rows(); m++) {
            const gr_complex turn =
                std::sqrt(0.5F) * phasor(doppler * turns_per_symbol(format) * m);
            for (int bin = 0; bin < spectrum.columns(); bin++) {
                truth.responses[m][bin] = turn * early[bin] + std::conj(turn) * late[bin];
                spectrum[m][bin] =
                    truth.phases[m] * truth.responses[m][bin] * symbols.at(m, bin) +
                    std::sqrt(noise) * normal.complex();
            }
        }
    }

    //! As a synchronizer might have it.
    channel_state coarse() const
    {
        user_estimate estimate{
            true, 0, truth.cfo + 0.005, 10, { truth.responses[0], truth.responses[1] }
        };
        return coarse_channel(format, format, 0, estimate, 0, 0.8F);
    }

    //! The mean squared error of the gain in each cell of data.
    double error_of(const channel_state& found) const
    {
        const std::vector<int> bins = bins_of(format.data_carriers(), format.fft_size());
        double error = 0;
        for (int m = format.preamble_symbols(); m < format.frame_symbols(); m++)
            for (const int bin : bins)
                error += power(found.phases[m] * found.response(m)[bin] -
                               truth.phases[m] * truth.response(m)[bin]);
        return error / static_cast<double>(format.data_symbols() * bins.size());
    }

    frame_format format;
    channel_state truth;
    symbol_grid symbols;
    grid<gr_complex> spectrum;
};

} // namespace gr::ofdmidma
