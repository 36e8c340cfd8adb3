// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"

namespace gr::ofdmidma {

/*!
 * \brief Finds strong steady tones in a stream, follows them, and subtracts them.
 *
 * It works in runs of fixed length, and subtracts from each what the runs before it
 * predict. So it delays nothing, and costs almost nothing while there is no tone.
 */
class spur_canceller
{
public:
    static constexpr int run_samples = 1024;

    spur_canceller();

    void restart();

    //! Cleans the next samples in place. The run_samples before them must lie just in
    //! front.
    void clean(gr_complex* samples, int count);

private:
    struct tone {
        double frequency; //!< In turns a sample.
        gr_complex start; //!< Its value at the start of the present run.
        std::vector<gr_complex> turning;
    };

    void end_run(gr_complex* run);
    void follow(tone& spur, const gr_complex* run);
    bool acquire(gr_complex* run);

    batched_fft d_glance;
    periodogram d_close_look;
    std::vector<tone> d_tones;
    int64_t d_count = 0;
};

} // namespace gr::ofdmidma
