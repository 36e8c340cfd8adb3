// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/burst_amplitude.h"
#include "blocks/support/burst_output.h"
#include "blocks/support/radio_clock.h"
#include "blocks/support/shared_counters.h"
#include "link/link_timing.h"
#include "radio/tuning.h"

namespace gr::ofdmidma {

/*!
 * \brief The side of a block that faces gr-uhd.
 *
 * The block's input 0 comes from the USRP Source. Its output 0 and its port `command` go
 * to the USRP Sink, whose `async_msgs` come back. Both directions are tuned through the
 * sink, because a tune blocks its caller and the source must keep reading.
 */
class radio_port
{
public:
    radio_port(gr::block& block,
               const link_settings& settings,
               shared_counters& counters);

    //! As radio_clock::read(). Throws std::invalid_argument if the radio is not set as
    //! asked.
    radio_clock::stretch read(int available);
    const radio_clock& clock() const { return d_clock; }

    //! How many of its bursts the radio has reported as late or broken.
    uint64_t failed_bursts() const { return d_failed_bursts; }

    void tune(radio_direction direction, const tune_request& request);

    void set_amplitude(float amplitude) { d_amplitude.set(amplitude); }

    //! \param time When the frame inside the padded burst should begin.
    void send(std::vector<gr_complex> burst, double time);
    bool sending() const { return d_output.busy(); }
    //! Writes and produces the next piece of the burst.
    void flush(void* buffer, int room)
    {
        d_block.produce(0, d_output.write(buffer, room));
    }

private:
    void check_tags(int count);
    void count_events(const pmt::pmt_t& message);

    gr::block& d_block;
    link_settings d_settings;
    shared_counters& d_counters;
    radio_clock d_clock;
    burst_amplitude d_amplitude{ d_settings.amplitude };
    burst_output d_output;
    bool d_freq_checked = false;
    uint64_t d_failed_bursts = 0;
    double d_read_since_asking = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::ofdmidma
