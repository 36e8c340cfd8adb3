// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/burst_finder.h"
#include "dsp/periodogram.h"
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

//! A user's pilots are the same in every OFDM symbol, so over a frame they make a
//! spectral line.
struct pilot_line {
    double cfo = 0;
    //! The log-likelihood ratio against noise, in nats. Noise alone reaches about 8.
    float evidence = 0;
    float power = 0;
    float noise = 0; //!< The power of everything else on the pilot carriers.
};

//! Finds each user's pilot line, which tells who is sending and at what CFO.
class pilot_meter
{
public:
    pilot_meter(const frame_format& format,
                int ofdm_symbols,
                const receiver_options& options);

    int ofdm_symbols() const { return d_spectra.output().rows() / d_antennas; }

    //! \param window The FFT window of the first OFDM symbol. \param stride To the next
    //! antenna's.
    std::vector<pilot_line> measure(const gr_complex* window, ptrdiff_t stride);

private:
    pilot_line line_near(const std::vector<int>& pilots, int half_bins);

    frame_format d_format;
    double d_max_cfo;
    int d_antennas;
    batched_fft d_spectra; //!< Padded to two bins a carrier, as the CFO is unknown.
    burst_finder d_bursts;
    periodogram d_periodogram;
    grid<float> d_share; //!< The share of each pilot's energy at each frequency, for
                         //!< every antenna.
    aligned_vector<float> d_total_share;
};

} // namespace gr::ofdmidma
