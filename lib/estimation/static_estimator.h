// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_fit.h"
#include "estimation/clock_drift.h"
#include "estimation/phase_estimator.h"
#include "estimation/square_fit.h"
#include "estimation/user_estimator.h"

namespace gr::ofdmidma {

/*!
 * \brief The estimator of `sage-ecm` for a channel that stands still.
 *
 * It finds the CFO and the phases (Wang and Liew, 29 to 33), and then the response (34)
 * as a few paths. The model also has the user's sample clock, whose error turns each
 * carrier at its own rate. It works up to 120 ppm; at 100 ppm the outer carriers turn
 * 0.16 rad from a segment's middle to its edge. The format must have slots.
 */
class static_estimator : public user_estimator
{
public:
    static_estimator(const frame_format& format, int user);

    channel_state estimate(const observation& seen, channel_state channel) override;

private:
    void acquire(const observation& seen, channel_state& channel);
    void update_phases(const observation& seen, channel_state& channel);
    void update_response(const observation& seen, channel_state& channel);
    void correlate_symbols(const observation& seen, const channel_state& channel);
    void square_symbols(const observation& seen, const channel_state& channel);
    void take_pilots(const observation& seen, const gr_complex* phases);
    void update_phases_among_others(const observation& seen, channel_state& channel);
    void add_squares(const observation& seen, const channel_state& channel);
    void correlate_segments(const observation& seen, const gr_complex* phases);
    double drift_between_pilots() const;
    double refined_drift(const channel_state& channel);
    void sum_data_segments();
    void measure_residuals(channel_state& channel);
    void turn_responses(channel_state& channel) const;

    frame_format d_format;
    std::vector<int> d_pilots;
    std::vector<segment> d_segments;
    phase_estimator d_phase;
    channel_fit d_fit;
    square_fit d_squares;
    clock_drift d_drift;

    // By segment and bin.
    grid<gr_complex> d_weights;
    grid<gr_complex> d_correlation;
    grid<float> d_symbol_energy;
    grid<float> d_received_energy;

    // By bin, in the preamble and in all the data.
    grid<gr_complex> d_total_correlation;
    grid<float> d_total_symbol_energy;
    grid<float> d_total_received_energy;

    //! By pilot and OFDM symbol, with the pilot's sign taken out.
    grid<gr_complex> d_pilot_cells;
    std::vector<gr_complex> d_by_symbol;
    std::vector<gr_complex> d_scratch;
    std::vector<float> d_precision;
};

} // namespace gr::ofdmidma
