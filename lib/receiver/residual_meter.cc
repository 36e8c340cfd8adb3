// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver/residual_meter.h"
#include "dsp/math.h"

namespace gr::ofdmidma {

residual_meter::residual_meter(const frame_format& format, int user)
    : d_segments(cut_into_segments(format, user)),
      d_blocks(cut_into_segments(format, user, 1)),
      d_data_blocks(static_cast<float>(format.data_blocks())),
      d_correlation(format.fft_size()),
      d_symbol_energy(format.fft_size()),
      d_received_energy(format.fft_size()),
      d_residual(format.fft_size())
{
}

void residual_meter::update(const observation& seen, const user_estimator& model)
{
    // The floor keeps a noiseless frame, which has unit power, from dividing by 0.
    std::fill(d_residual.begin(), d_residual.end(), 1e-5F);
    const std::vector<segment>& segments = model.moves() ? d_blocks : d_segments;
    for (size_t s = 1; s < segments.size(); s++) {
        const int row = segments[s].first_row;
        correlate_columns(
            segments[s].span,
            seen.spectrum[row],
            seen.symbols[row],
            model.block_phases() + row,
            { d_correlation.data(), d_symbol_energy.data(), d_received_energy.data() });
        const gr_complex* const response = model.response(row);
        for (size_t bin = 0; bin < d_residual.size(); bin++) {
            const float energy =
                d_received_energy[bin] + power(response[bin]) * d_symbol_energy[bin] -
                2 * (d_correlation[bin] * std::conj(response[bin])).real();
            d_residual[bin] += std::max(energy, 0.0F) / d_data_blocks;
        }
    }
}

} // namespace gr::ofdmidma
