// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/residual_stream.h"
#include "dsp/fft.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! A sign that some device with this user number sends in a window.
struct device_line {
    int user;
    //! In carrier spacings, and known only up to a whole turn in each OFDM symbol.
    double cfo;
    float score;
};

/*!
 * \brief Finds the pilots of every frame in a window, whatever their timing.
 *
 * Model: a frame's pilots repeat with each OFDM symbol. So their spectrum is a comb with
 * one tooth for each turn in a symbol, which the CFO shifts, and the teeth beside the two
 * pilot carriers hold most of it. A window is as long as a frame's data. Lines stand out
 * well below the SINR at which a frame decodes, unless both pilots are faded.
 */
class line_search
{
public:
    line_search(const frame_format& format, double max_cfo);

    //! The strongest first. Far weaker ones show once those are cancelled.
    std::vector<device_line> find(const residual_stream& stream, int64_t first);

    //! How many lines' widths two CFOs are apart.
    double distance(double cfo, double other) const;

private:
    int tooth_of(int carrier, int half_turns) const;
    void measure_teeth(const residual_stream& stream, int64_t first);
    void score_user(int user, float* scores, int* half_turns) const;

    frame_format d_format;
    int d_reach; //!< Of the CFO, in half turns a symbol.
    std::vector<int> d_teeth;
    batched_fft d_cells;
    batched_fft d_over_time; //!< By tooth.
    grid<float> d_powers;    //!< Likewise, over the noise.
};

} // namespace gr::ofdmidma
