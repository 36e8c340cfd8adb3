// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/preamble/training_fit.h"
#include "sync/frame_search.h"

namespace gr::ofdmidma {

/*!
 * \brief Finds frames that open with one training symbol for all users.
 *
 * It scores each position by the share of a window's energy that the users' training
 * symbols explain, through channels as long as the prefix. training_fit then has the last
 * word.
 */
class training_search : public frame_search
{
public:
    explicit training_search(const frame_format& format);

    int samples_before() const override { return 3 * d_format.prefix_samples(); }
    int samples_after() const override { return 2 * span(); }
    void restart(int64_t first) override
    {
        d_position = first - d_format.prefix_samples();
    }
    std::optional<find> next(const histories& antennas, int64_t stream_end) override;
    int64_t oldest_needed() const override
    {
        return d_position - 2L * d_format.prefix_samples();
    }
    std::vector<user_estimate> measure(const gr_complex* frame) override;

private:
    int span() const { return d_spectrum.output().size(); }
    int64_t fit_near(const sample_history& history, int64_t window);
    void score(const gr_complex* samples);
    int middle_of_peak(int first) const;

    frame_format d_format;
    training_fit d_fit;
    batched_fft d_spectrum;
    batched_fft d_correlation;
    grid<gr_complex> d_filters; //!< Two CFOs for each user.
    float d_threshold;
    std::vector<float> d_scores; //!< By the start of the FFT window.
    grid<float> d_work;
    int64_t d_position;
};

} // namespace gr::ofdmidma
