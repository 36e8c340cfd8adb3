// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/api.h>
#include <gnuradio/sync_block.h>
#include <functional>

// The blocks between a station and the process that runs its radio's driver. Samples,
// their tags and messages cross a SOCK_SEQPACKET socket, and keep their order. Each
// block closes the socket that it is given.

namespace gr::ofdmidma {

//! Sends its streams, and what comes in on the port `messages`.
class OFDMIDMA_API pipe_sink : public gr::sync_block
{
public:
    /*!
     * \param is_from_radio A radio's stream gets a fresh `rx_time` all the time, and is
     * dropped while nobody reads it. Nothing is ever dropped of what goes to a radio,
     * since a burst without its tune would go out on another frequency.
     */
    pipe_sink(int socket, int channels, bool is_from_radio);
    ~pipe_sink() override;

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    void
    send(const pmt::pmt_t& head, const gr_vector_const_void_star& streams, int count);

    int d_socket;
    bool d_is_from_radio;
    int d_waits = 0; //!< Since anything was last sent.
};

//! Gives out what a pipe_sink sends from now on. Outputs beyond that sink's get zeros.
class OFDMIDMA_API pipe_source : public gr::sync_block
{
public:
    //! Deals with a message before the samples behind it go on, and says whether they
    //! may.
    using handler = std::function<bool(const pmt::pmt_t&)>;

    //! \param obey Without it, messages go out on the port `messages`.
    pipe_source(int socket, int channels, handler obey);
    ~pipe_source() override;

    bool start() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    int d_socket;
    handler d_obey;
    bool d_passes_samples = true;
    std::vector<char> d_record;
};

} // namespace gr::ofdmidma
