// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/ku/ici_operator.h"
#include "dsp/math.h"

namespace gr::ofdmidma {

ici_operator::ici_operator(int ofdm_symbols, int fft_size, int reach)
    : d_to_time(ofdm_symbols, fft_size, batched_fft::direction::inverse),
      d_to_carriers(ofdm_symbols, fft_size, batched_fft::direction::forward),
      d_time(fft_size),
      d_entries(2, fft_size)
{
    const auto size = static_cast<float>(fft_size);
    for (int n = 0; n < fft_size; n++)
        d_to_carriers.input()[0][n] =
            (static_cast<float>(n) - (size - 1) / 2) / size / size;
    const gr_complex* const whole = d_to_carriers.execute().data();
    for (int bin = 0; bin < fft_size; bin++)
        d_entries[0][bin] = d_to_time.input()[0][bin] =
            std::min(bin, fft_size - bin) <= reach ? whole[bin] : 0;

    const gr_complex* const time = d_to_time.execute().data();
    for (int n = 0; n < fft_size; n++) {
        d_time[n] = time[n].real() / size;
        d_to_carriers.input()[0][n] = time[n].real() * time[n].real() / size;
    }
    std::copy_n(d_to_carriers.execute().data(), fft_size, d_entries[1]);
}

void ici_operator::apply(Eigen::MatrixXcf& spectra)
{
    const auto view = [&](grid<gr_complex>& rows) {
        return Eigen::Map<Eigen::MatrixXcf>(rows.data(), spectra.rows(), spectra.cols());
    };
    view(d_to_time.input()) = spectra;
    d_to_time.execute();
    view(d_to_carriers.input()) = d_time.asDiagonal() * view(d_to_time.output());
    d_to_carriers.execute();
    spectra = view(d_to_carriers.output());
}

} // namespace gr::ofdmidma
