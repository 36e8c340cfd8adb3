// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/frame_format.h>
#include <gnuradio/ofdmidma/receiver_options.h>

namespace gr::ofdmidma {

/*!
 * \brief Separates and decodes the users in each frame PDU on the port `frames`.
 * \ingroup ofdmidma
 *
 * Payloads leave on `packets`, in frame order and then user order. A packet that fails
 * its CRC leaves whole on `failed`. `reports` has one PDU for each frame, with both
 * kinds.
 */
class OFDMIDMA_API sage_ecm_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sage_ecm_receiver>;

    //! \param threads How many frames to decode at once; 0 means one a core, up to four.
    static sptr make(const frame_format& format,
                     int threads = 0,
                     const receiver_options& options = {});

    // These change the receiver_options of the same names, from the next frame on.
    virtual void set_receiver(const std::string& receiver) = 0;
    virtual void set_max_iterations(int max_iterations) = 0;
    virtual void set_diagnostics(bool diagnostics) = 0;

    virtual uint64_t packets_decoded() const = 0;
    virtual uint64_t packets_failed() const = 0;
    //! Frames that a live receiver gave fewer iterations, because it was behind.
    virtual uint64_t frames_hurried() const = 0;
    //! Messages that were no frame PDU of this format.
    virtual uint64_t frames_refused() const = 0;
};

} // namespace gr::ofdmidma
