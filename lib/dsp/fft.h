// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid.h"
#include <gnuradio/gr_complex.h>
#include <memory>

struct fftwf_plan_s;

namespace gr::ofdmidma {

//! An unscaled FFT of every row of a grid.
class batched_fft
{
public:
    enum class direction { forward, inverse };

    batched_fft(int rows, int size, direction way);

    //! Starts as zeros, and keeps its content through execute().
    grid<gr_complex>& input() { return d_input; }
    const grid<gr_complex>& output() const { return d_output; }
    grid<gr_complex>& output() { return d_output; }
    const grid<gr_complex>& execute();

private:
    struct plan_deleter {
        void operator()(fftwf_plan_s* plan) const;
    };

    grid<gr_complex> d_input;
    grid<gr_complex> d_output;
    int d_planned_rows;
    std::unique_ptr<fftwf_plan_s, plan_deleter> d_plan;
};

} // namespace gr::ofdmidma
