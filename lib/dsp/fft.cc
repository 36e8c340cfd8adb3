// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"
#include <gnuradio/fft/fft.h>
#include <fftw3.h>
#include <mutex>

namespace gr::ofdmidma {

batched_fft::batched_fft(int rows, int size, direction way)
    : d_input(rows, size), d_output(rows, size)
{
    // A measured plan would differ from run to run, and its rounding with it.
    const std::lock_guard lock(gr::fft::planner::mutex());
    const fftwf_iodim transform{ size, 1, 1 };
    const fftwf_iodim batch{ rows, size, size };
    d_plan.reset(
        fftwf_plan_guru_dft(1,
                            &transform,
                            1,
                            &batch,
                            reinterpret_cast<fftwf_complex*>(d_input.data()),
                            reinterpret_cast<fftwf_complex*>(d_output.data()),
                            way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                            FFTW_ESTIMATE | FFTW_PRESERVE_INPUT));
}

const grid<gr_complex>& batched_fft::execute()
{
    fftwf_execute(d_plan.get());
    return d_output;
}

void batched_fft::plan_deleter::operator()(fftwf_plan_s* plan) const
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace gr::ofdmidma
