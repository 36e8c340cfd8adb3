// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdmidma {

/*!
 * \brief Sends one length-tagged burst for each payload PDU on the port `payloads`.
 * \ingroup ofdmidma
 *
 * Packets are numbered from 0, or from a PDU's `seq` key onwards. A payload that is too
 * long, or a message that is no byte PDU, is refused, logged and counted.
 */
class OFDMIDMA_API user_transmitter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<user_transmitter>;

    /*!
     * \param amplitude      Scales the burst. At 1/8 no sample can leave the range ±1.
     * \param gap            Zeros that end each burst, and count in its length.
     * \param length_tag_key The tag on a burst's first sample.
     * \param fill_idle      Sends untagged zeros while no payload waits, and never ends.
     *                       A block that adds users up then waits for none of them.
     */
    static sptr make(const frame_format& format,
                     int user,
                     float amplitude = 1.0F,
                     int gap = 0,
                     const std::string& length_tag_key = "packet_len",
                     bool fill_idle = false);

    // These hold from the next burst on. An amplitude of 0 is allowed here.
    virtual void set_user(int user) = 0;
    virtual void set_amplitude(float amplitude) = 0;
    virtual void set_gap(int gap) = 0;
    virtual void set_fill_idle(bool fill_idle) = 0;

    virtual uint64_t bursts_sent() const = 0;
    virtual uint64_t payloads_refused() const = 0;
};

} // namespace gr::ofdmidma
