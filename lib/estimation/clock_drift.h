// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include "dsp/row_kernels.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! A run of OFDM symbols over which a user's response is held. Segment 0 is its slot.
struct segment {
    int first_row;
    row_span span;
    float time; //!< In OFDM symbols from the middle of the data.
};

std::vector<segment> cut_into_segments(const frame_format& format, int user);

//! How a sample clock's error turns each carrier in each segment of a frame.
class clock_drift
{
public:
    clock_drift(const std::vector<segment>& segments, int fft_size);

    //! \param rate In turns an OFDM symbol for each carrier from the centre.
    void set(double rate);
    double rate() const { return d_rate; }
    gr_complex turn(int segment, int bin) const
    {
        return { d_re[segment][bin], d_im[segment][bin] };
    }

    //! Turns a response for each of \p count segments.
    void
    apply(int first, int count, const gr_complex* response, gr_complex* turned) const;

    //! Turns each segment back. Row 0 of \p sums takes the slot, and row 1 all the data.
    void sum(const grid<gr_complex>& by_segment, grid<gr_complex>& sums)
    {
        sum(by_segment, d_ones, sums);
    }
    //! Likewise, with each segment multiplied by its time.
    void sum_by_time(const grid<gr_complex>& by_segment, grid<gr_complex>& sums)
    {
        sum(by_segment, d_times, sums);
    }

private:
    void sum(const grid<gr_complex>& by_segment,
             const std::vector<gr_complex>& weights,
             grid<gr_complex>& sums);
    void fill(int segment, double time);

    double d_rate = NAN;
    std::vector<gr_complex> d_ones; //!< By segment, as is the next.
    std::vector<gr_complex> d_times;
    grid<float> d_re; //!< By segment and FFT bin, as is the next.
    grid<float> d_im;
    std::vector<gr_complex> d_upper_half;
    grid<float> d_unused_energies;
};

} // namespace gr::ofdmidma
