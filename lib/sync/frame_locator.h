// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/preamble/pilot_meter.h"
#include "estimation/preamble/slot_meter.h"
#include <cmath>
#include <optional>

namespace gr::ofdmidma {

/*!
 * \brief The second stage of detection: is there a frame at a peak, where, and from whom?
 *
 * All users send the same training symbol, so the peak could be any slot. The pilots say
 * who is sending, and the start that puts those users in their own slots wins.
 */
class frame_locator
{
public:
    struct location {
        int start; //!< Where the frame's copy should begin, from the peak.
        int lead;
        float evidence; //!< Of the preamble alone, in nats.
        std::vector<user_estimate> users;
        float least_evidence = INFINITY; //!< Of any user, backed by its pilots.
    };

    frame_locator(const frame_format& format, const receiver_options& options);

    //! How far locate() reads on each side of the peak.
    int samples_before() const;
    int samples_after() const;

    //! \param strong Whether the peak is so high that the first OFDM symbols may do.
    std::optional<location> locate(const std::vector<const gr_complex*>& peaks,
                                   bool strong);

    //! Every user's estimates in a frame whose start is known, present or not.
    std::vector<user_estimate> measure(const gr_complex* frame);

private:
    struct presence {
        bool present = false;
        double cfo = 0;
        float evidence = 0;
        float confirmed = 0;  //!< The part of the evidence that the pilots back.
        bool anchors = false; //!< Whether this user alone proves a frame.
    };

    std::optional<location> locate_with(pilot_meter& pilots,
                                        const std::vector<const gr_complex*>& peaks);
    float least_line() const;
    const gr_complex* window(int start, int ofdm_symbol) const;
    presence weigh(const gr_complex* slot, const pilot_line& line, float strongest_line);
    slot_match match(const gr_complex* slot, double cfo);
    slot_meter::sounding sound(int start, int user, double cfo);
    location align(int start, const std::vector<presence>& users);

    frame_format d_format;
    double d_max_cfo;
    //! Whether the frame is long enough that one run of OFDM symbols is data for every
    //! start.
    bool d_shared_pilots;
    pilot_meter d_pilots;
    std::optional<pilot_meter> d_first_pilots;
    slot_meter d_slots;
    grid<gr_complex> d_samples; //!< By antenna, like the next.
    std::vector<float> d_rms;
};

} // namespace gr::ofdmidma
