// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/channel_fit.h"
#include "sync/detected_frame.h"

namespace gr::ofdmidma {

//! The log-likelihood ratio that a few of the values hold more than the noise in the
//! rest.
float excess_evidence(float part, float part_size, float rest, float rest_size);

//! How well two blocks match the training symbol through some channel.
struct slot_match {
    //! The log-likelihood ratio against noise, in nats, less the cost of the search.
    float evidence = 0;
    float power = 0; //!< Per carrier, of the part that matches.
    float noise = 0; //!< Per carrier, of the rest.
};

/*!
 * \brief Measures one user's preamble slot.
 *
 * Each function takes the FFT window of the slot's first block, in samples that have
 * been scaled to unit power over the frame.
 */
class slot_meter
{
public:
    struct sounding {
        user_estimate
            estimate; //!< Its delay counts from the block that holds the window.
        double last_delay;
    };

    explicit slot_meter(const frame_format& format);

    //! The CFO, up to a whole turn a block, from the phase between the two blocks.
    double rough_cfo(const gr_complex* window, int antennas, ptrdiff_t stride) const;

    slot_match match(const gr_complex* window, double cfo);

    sounding sound(const gr_complex* window, double cfo);

private:
    void combine_blocks(const gr_complex* window, double cfo);

    frame_format d_format;
    aligned_vector<float> d_training;
    aligned_vector<gr_complex> d_ramp;
    batched_fft d_blocks;
    batched_fft d_to_delay;
    channel_fit d_fit;
    std::vector<gr_complex> d_measured; //!< The mean response of the two blocks.
    float d_difference = 0;             //!< The energy in which they differ.
    std::vector<float> d_energy_before; //!< By half sample of delay.
};

} // namespace gr::ofdmidma
