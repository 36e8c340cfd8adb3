// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/pdu.h"

// Making a short frame's PDU and reading it again takes a tenth of its time. So while
// only receivers listen, the synchronizer sends them its frames as they are.

namespace gr::ofdmidma {

class frame_parcel : public pmt::pmt_base
{
public:
    frame_parcel(const frame_format& format, frame_message content)
        : d_format(format), d_content(std::move(content))
    {
    }

    //! Takes a parcel or a PDU, and throws as read_frame_pdu() does.
    static std::shared_ptr<const frame_message>
    open(const frame_format& format, const pmt::pmt_t& message, int antennas)
    {
        const auto* const parcel = dynamic_cast<const frame_parcel*>(message.get());
        if (parcel != nullptr && parcel->fits(format, antennas))
            return { message, &parcel->d_content };
        return std::make_shared<frame_message>(read_frame_pdu(
            format, parcel != nullptr ? parcel->pdu() : message, antennas));
    }

    pmt::pmt_t pdu() const
    {
        return to_pdu(d_format, d_content.frame, d_content.samples);
    }

private:
    bool fits(const frame_format& format, size_t antennas) const
    {
        return format == d_format &&
               pmt::length(d_content.samples) == antennas * format.frame_samples();
    }

    frame_format d_format;
    frame_message d_content;
};

} // namespace gr::ofdmidma
