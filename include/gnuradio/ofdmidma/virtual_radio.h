// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmidma/counters.h>
#include <gnuradio/ofdmidma/link_settings.h>
#include <gnuradio/ofdmidma/radio_traits.h>
#include <gnuradio/sync_block.h>

namespace gr::ofdmidma {

/*!
 * \brief The air between virtual radios, and the simulated time that they share.
 *
 * Time moves on only when the blocks from each radio's source to its sink have caught up,
 * so a run does not depend on the speed or the load of the machine.
 */
class OFDMIDMA_API virtual_air
{
public:
    /*!
     * \param ebn0_db   Sets the noise: the Eb/N0 of an uplink frame sent with these
     * settings. \param real_time Keeps simulated time from running ahead of the wall
     * clock.
     */
    virtual_air(const link_settings& settings,
                double ebn0_db = 12,
                uint64_t seed = 0,
                bool real_time = false);

    //! The nearest to the settings' that an N210 can make.
    double sample_rate() const;

    //! Seconds of simulated time so far.
    double time() const;

    void set_ebn0_db(double ebn0_db);
    void set_real_time(bool real_time);

    //! Ends the stream of every source.
    void close();

    class impl;

private:
    friend class virtual_radio;
    std::shared_ptr<impl> d_impl;
};

//! One simulated device. Its source and sink share its clock and its LO.
class OFDMIDMA_API virtual_radio
{
public:
    explicit virtual_radio(const virtual_air& air, const radio_traits& traits = {});

    radio_traits traits() const;
    //! All but time_origin, antennas and shared_lo may change while it runs.
    void set_traits(const radio_traits& traits);

    //! bursts, late_bursts, lost_bursts, overflows, dropped_samples and refused_commands.
    counter_map counters() const;

private:
    friend class virtual_radio_source;
    friend class virtual_radio_sink;
    std::shared_ptr<virtual_air::impl> d_air;
    int d_index;
};

/*!
 * \brief A virtual radio's receiver, with the ports, tags and messages of a USRP Source.
 * \ingroup ofdmidma
 */
class OFDMIDMA_API virtual_radio_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<virtual_radio_source>;

    static sptr make(const virtual_radio& radio, double center_freq);

    //! Tunes as a `freq` command does.
    virtual void set_center_freq(double center_freq) = 0;
};

/*!
 * \brief A virtual radio's transmitter, with the ports, tags and messages of a USRP Sink.
 * \ingroup ofdmidma
 */
class OFDMIDMA_API virtual_radio_sink : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<virtual_radio_sink>;

    static sptr make(const virtual_radio& radio,
                     double center_freq,
                     const std::string& length_tag_key = "packet_len");

    //! Tunes as a `freq` command does.
    virtual void set_center_freq(double center_freq) = 0;
};

} // namespace gr::ofdmidma
