// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd/line_search.h"
#include "crowd/pilot_fold.h"
#include "estimation/channel_state.h"
#include "estimation/preamble/slot_meter.h"
#include <optional>

namespace gr::ofdmidma {

//! Where one device's frame lies in the stream.
struct placement {
    int user;
    double cfo;
    //! Where the frame's copy begins, which puts the paths in the middle of the prefix.
    int64_t start;
    //! Of the data, per sample and antenna.
    float power;
    //! That the training is there, in nats.
    float evidence;
    //! The starts that the pilots allow, each with its log-likelihood.
    std::vector<std::pair<float, int64_t>> starts = {};
};

/*!
 * \brief Finds the start of the frame that a line belongs to.
 *
 * The pilots give the timing within an OFDM symbol. The symbol is that from which they
 * last for exactly one frame, and before which the user's slot holds the training. Either
 * may do alone.
 */
class frame_placer
{
public:
    frame_placer(const frame_format& format, double max_cfo);

    //! How far place() reads on each side of the line's window.
    int reach() const;

    //! Gives nothing for a spur, a ghost, or a frame that lies mostly outside the window.
    std::optional<placement>
    place(const residual_stream& stream, int64_t window, const device_line& line);

    /*!
     * \brief Weighs the frame's starts again, now that the data has shown its channel.
     * \return The likeliest start, and the evidence for the training there.
     */
    std::pair<int64_t, float> likeliest_start(const residual_stream& stream,
                                              const placement& frame,
                                              const channel_state& channel,
                                              int antenna,
                                              float scale) const;

    //! What the slot shows, at the level of the stream. Its delay counts from the start.
    slot_meter::sounding sound(const residual_stream& stream, const placement& frame);

private:
    struct run {
        int64_t first;
        double cfo;
    };

    std::optional<run> likeliest_run(const residual_stream& stream,
                                     int64_t window,
                                     const pilot_fold& rough) const;
    std::vector<std::pair<float, int64_t>>
    starts_by_pilots(const residual_stream& stream,
                     int64_t window,
                     int64_t data,
                     const pilot_fold& pilots) const;
    slot_match match_slot(const residual_stream& stream, const placement& frame);
    float copy_slot(const residual_stream& stream, int antenna, const placement& frame);
    bool is_jammed(const residual_stream& stream, const placement& frame) const;

    frame_format d_format;
    double d_max_cfo;
    slot_meter d_slots;
    std::vector<gr_complex> d_slot;
};

} // namespace gr::ofdmidma
