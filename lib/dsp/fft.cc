// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"
#include <gnuradio/fft/fft.h>
#include <fftw3.h>
#include <mutex>

namespace gr::ofdmidma {
namespace {

//! For a batch of rows of 128, FFTW's estimate picks a plan that takes twice the time.
constexpr int longest_batched = 64;

//! FFTW takes twice the time for a batch that does not fill its vectors of four rows.
int spare_rows(int rows, int size)
{
    return size <= longest_batched && rows > 1 ? -rows & 3 : 0;
}

fftwf_complex* for_fftw(gr_complex* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}

} // namespace

batched_fft::batched_fft(int rows, int size, direction way)
    : d_input(rows, size, spare_rows(rows, size)),
      d_output(d_input),
      d_planned_rows(size <= longest_batched ? rows + spare_rows(rows, size) : 1)
{
    // A measured plan would differ from run to run, and its rounding with it.
    const std::lock_guard lock(gr::fft::planner::mutex());
    const fftwf_iodim transform{ size, 1, 1 };
    const fftwf_iodim batch{ d_planned_rows, size, size };
    d_plan.reset(
        fftwf_plan_guru_dft(1,
                            &transform,
                            1,
                            &batch,
                            for_fftw(d_input.data()),
                            for_fftw(d_output.data()),
                            way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                            FFTW_ESTIMATE | FFTW_PRESERVE_INPUT));
}

const grid<gr_complex>& batched_fft::execute()
{
    for (int row = 0; row < d_input.rows(); row += d_planned_rows)
        fftwf_execute_dft(d_plan.get(), for_fftw(d_input[row]), for_fftw(d_output[row]));
    return d_output;
}

void batched_fft::plan_deleter::operator()(fftwf_plan_s* plan) const
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace gr::ofdmidma
