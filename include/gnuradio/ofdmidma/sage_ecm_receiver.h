// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

/*!
 * \brief Separates and decodes the users in each frame PDU on the port `frames`.
 * \ingroup ofdmidma
 *
 * Payloads leave on `packets`, in frame order and then user order. A packet that fails
 * its CRC leaves whole on `failed`.
 */
class OFDMIDMA_API sage_ecm_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sage_ecm_receiver>;

    static constexpr int default_max_iterations = 40;

    /*!
     * \param threads        How many frames to decode at once; 0 means one for each core,
     *                       up to four.
     * \param max_iterations The most visits to each user. Decoding stops sooner on a good
     *                       CRC, or when it makes no progress.
     */
    static sptr make(const frame_format& format,
                     int threads = 0,
                     int max_iterations = default_max_iterations);

    virtual uint64_t packets_decoded() const = 0;
    virtual uint64_t packets_failed() const = 0;
    //! Messages that were no frame PDU of this format.
    virtual uint64_t frames_refused() const = 0;
};

} // namespace gr::ofdmidma
