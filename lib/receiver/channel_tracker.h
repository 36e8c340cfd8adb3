// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/clock_drift.h"
#include "sync/channel_fit.h"

namespace gr::ofdmidma {

/*!
 * \brief One user's channel response, equation (34), and its sample clock's drift.
 *
 * Drift turns each carrier at its own rate, so the response is held for one short
 * segment of blocks at a time. At 100 ppm the outer carriers turn 0.16 rad from a
 * segment's middle to its edge.
 */
class channel_tracker
{
public:
    channel_tracker(const frame_format& format, int user);

    void start(const gr_complex* response, float scale);

    //! Before the first update(): finds the noise levels, and the drift from the pilots
    //! alone.
    void acquire(const observation& seen, const gr_complex* block_phases);

    //! Correlates each block with the signal expected in it, weighted by the noise.
    void correlate_blocks(const observation& seen, gr_complex* correlations);

    //! Likewise with the symbols squared, which needs no knowledge of them.
    void square_blocks(const observation& seen, gr_complex* squares) const;

    void update(const observation& seen, const gr_complex* block_phases);

    //! By FFT bin, as is the one below.
    const gr_complex* response(int block) const
    {
        const int data_block = block - d_format.preamble_blocks();
        return d_responses[data_block < 0 ? 0 : 1 + data_block / segment_blocks];
    }
    //! The power in the data blocks that this user's soft symbols do not explain.
    const float* residual() const { return d_variance[1]; }

private:
    void take_pilots(const observation& seen);
    void correlate_segments(const observation& seen, const gr_complex* block_phases);
    double drift_between_pilots() const;
    double refined_drift();
    void sum_data_segments();
    void update_variance();
    void refresh_responses();

    frame_format d_format;
    std::vector<int> d_pilots;
    std::vector<segment> d_segments;
    channel_fit d_fit;

    clock_drift d_drift;
    std::vector<gr_complex> d_response;

    // By segment and bin.
    grid<gr_complex> d_responses;
    grid<gr_complex> d_weights;
    grid<gr_complex> d_correlation;
    grid<float> d_symbol_energy;
    grid<float> d_received_energy;

    // By bin, in the preamble and in all the data.
    grid<gr_complex> d_total_correlation;
    grid<float> d_total_symbol_energy;
    grid<float> d_total_received_energy;
    grid<float> d_variance;

    //! By pilot and block, with the pilot's sign taken out.
    grid<gr_complex> d_pilot_cells;
    std::optional<uint64_t> d_pilots_revision;
    std::vector<gr_complex> d_scratch;
    std::vector<float> d_precision;
};

} // namespace gr::ofdmidma
