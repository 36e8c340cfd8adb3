// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/frame_locator.h"
#include "sync/frame_search.h"
#include "sync/preamble_scanner.h"
#include <deque>

namespace gr::ofdmidma {

//! Finds uplink frames: scans for slots, has each peak located, and settles overlaps.
class slot_search : public frame_search
{
public:
    slot_search(const frame_format& format, const receiver_options& options);

    int samples_before() const override { return d_locator.samples_before(); }
    int samples_after() const override
    {
        return 2 * d_scanners[0].input_samples() + d_peak_reach + samples_before();
    }
    void restart(int64_t first) override;
    std::optional<find> next(const histories& antennas, int64_t stream_end) override;
    int64_t oldest_needed() const override;
    std::vector<user_estimate> measure(const gr_complex* frame) override
    {
        return d_locator.measure(frame);
    }

private:
    struct peak {
        int64_t position;
        float score;
    };

    bool advance(const histories& antennas, int64_t stream_end);
    bool scan(const histories& antennas, int64_t stream_end);
    bool is_all_data(const histories& antennas, int count) const;
    void weigh(find found);
    void accept(find found);
    int64_t end_of(const find& found) const;

    frame_format d_format;
    std::deque<preamble_scanner> d_scanners; //!< By antenna.
    std::vector<float> d_scores;
    frame_locator d_locator;
    int d_peak_reach; //!< A peak stands once no higher one follows within this distance.

    int64_t d_position = 0;   //!< The first sample that is not yet scanned.
    int64_t d_busy_until = 0; //!< The end of the last accepted frame.
    int64_t d_strong_until = 0;
    std::optional<peak> d_peak;
    //! A faint frame waits here, in case a better one overlaps it.
    std::optional<find> d_tentative;
    std::deque<find> d_accepted;
};

} // namespace gr::ofdmidma
