// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/pdu.h"
#include "sync/stream_piece.h"

// Making a short frame's PDU and reading it again takes a tenth of its time. So the
// synchronizer sends receivers its frames as they are.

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

//! What receivers get from a synchronizer that watches a whole stream: the samples
//! between the frames too, since frames that it could not find may lie there.
struct stream_parcel : pmt::pmt_base {
    stream_parcel(frame_format format,
                  int antennas,
                  std::vector<stream_piece> gaps,
                  pmt::pmt_t frame,
                  bool ends_stream)
        : format(std::move(format)),
          antennas(antennas),
          gaps(std::move(gaps)),
          frame(std::move(frame)),
          ends_stream(ends_stream)
    {
    }

    frame_format format;
    int antennas;
    std::vector<stream_piece> gaps;
    pmt::pmt_t frame; //!< The frame_parcel after those, or null.
    bool ends_stream;
};

} // namespace gr::ofdmidma
