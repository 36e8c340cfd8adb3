// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_fit.h"
#include "estimation/user_estimate.h"
#include <functional>

namespace gr::ofdmidma {

//! The log-likelihood ratio that a few of the values hold more than the noise in the
//! rest.
float excess_evidence(float part, float part_size, float rest, float rest_size);

//! How well two OFDM symbols match the training symbol through some channel.
struct slot_match {
    //! The log-likelihood ratio against noise, in nats, less the cost of the search.
    float evidence = 0;
    float power = 0; //!< Per carrier, of the part that matches.
    float noise = 0; //!< Per carrier, of the rest.
};

/*!
 * \brief Measures one user's preamble slot.
 *
 * Each function takes the FFT window of the slot's first OFDM symbol, in samples that
 * have been scaled to unit power over the frame.
 */
class slot_meter
{
public:
    struct sounding {
        user_estimate
            estimate; //!< Its delay counts from the OFDM symbol that holds the window.
        double last_delay;
    };

    explicit slot_meter(const frame_format& format);

    //! The CFO, up to a whole turn an OFDM symbol, from the phase between the two OFDM
    //! symbols.
    double rough_cfo(const gr_complex* window, int antennas, ptrdiff_t stride) const;

    slot_match match(const gr_complex* window, double cfo);

    sounding sound(const gr_complex* window, double cfo);

    //! Each antenna's FFT window, and what its samples were divided by.
    using window_at = std::function<std::pair<const gr_complex*, float>(int antenna)>;
    //! Every antenna's channel, at the input's level, and the timing that the best one
    //! gives.
    sounding sound_antennas(int antennas, double cfo, const window_at& window);

private:
    void combine_symbols(const gr_complex* window, double cfo);

    frame_format d_format;
    aligned_vector<float> d_training;
    aligned_vector<gr_complex> d_ramp;
    batched_fft d_symbol_range;
    batched_fft d_to_delay;
    channel_fit d_fit;
    std::vector<gr_complex> d_measured; //!< The mean response of the two OFDM symbols.
    float d_difference = 0;             //!< The energy in which they differ.
    std::vector<float> d_energy_before; //!< By half sample of delay.
};

} // namespace gr::ofdmidma
