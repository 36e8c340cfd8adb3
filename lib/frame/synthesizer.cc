// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/synthesizer.h"
#include <cmath>

namespace gr::ofdmidma {

synthesizer::synthesizer(const frame_format& format, float amplitude)
    : d_prefix_samples(format.prefix_samples()),
      d_row_gains(format.frame_symbols(), 1),
      d_column_gains(format.fft_size(),
                     amplitude / std::sqrt(static_cast<float>(format.fft_size()))),
      d_ifft(format.frame_symbols(), format.fft_size(), batched_fft::direction::inverse)
{
}

void synthesizer::write(const symbol_grid& symbols, gr_complex* frame)
{
    grid<gr_complex>& carriers = d_ifft.input();
    apply_gains({ carriers.rows(), carriers.columns() },
                symbols[0],
                d_row_gains.data(),
                d_column_gains.data(),
                carriers.data());
    const grid<gr_complex>& ofdm_symbols = d_ifft.execute();
    for (int m = 0; m < ofdm_symbols.rows(); m++) {
        const gr_complex* const end = ofdm_symbols[m] + ofdm_symbols.columns();
        frame = std::copy(
            ofdm_symbols[m], end, std::copy(end - d_prefix_samples, end, frame));
    }
}

} // namespace gr::ofdmidma
