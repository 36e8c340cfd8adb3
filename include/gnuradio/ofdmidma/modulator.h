// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/ofdmidma/frame_format.h>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::ofdmidma {

//! Turns one user's payloads into bursts, with no flowgraph. Not thread-safe.
class OFDMIDMA_API modulator
{
public:
    //! \param amplitude Scales the burst; at 1 each carrier has unit energy.
    modulator(const frame_format& format, int user, float amplitude = 1.0F);
    ~modulator();

    /*!
     * \return frame_samples() samples.
     * \throws std::invalid_argument if the payload exceeds max_payload().
     */
    std::vector<gr_complex> burst(const std::vector<uint8_t>& payload, uint16_t seq);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::ofdmidma
