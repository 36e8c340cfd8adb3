// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

/*!
 * \brief Finds frames in a stream and publishes each as a PDU on the port `frames`.
 * \ingroup ofdmidma
 *
 * It has an input for each antenna. The PDU holds the frame's samples, one antenna after
 * the other. Its metadata gives each user's presence, delay, CFO, channel and SNR. The
 * block holds its input back while its subscribers are behind.
 */
class OFDMIDMA_API preamble_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<preamble_synchronizer>;

    /*!
     * \param window_samples 0 for an ordinary stream. Otherwise the stream is made of
     * windows of this length, and each gives one PDU, even if nobody is present.
     */
    static sptr make(const frame_format& format,
                     int window_samples = 0,
                     const receiver_options& options = {});

    virtual uint64_t frames_found() const = 0;
    //! Those of them that a live synchronizer had no room for.
    virtual uint64_t frames_dropped() const = 0;
    //! How the antennas' streams differ in time or length, or an empty string.
    virtual std::string error() const = 0;
};

} // namespace gr::ofdmidma
