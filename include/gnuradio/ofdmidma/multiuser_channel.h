// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/frame_format.h>
#include <gnuradio/ofdmidma/user_link.h>

namespace gr::ofdmidma {

/*!
 * \brief Adds up one stream for each user, each through its own link, and adds noise.
 * \ingroup ofdmidma
 *
 * Length-tagged bursts start together, one from each input that has one, as if a beacon
 * had triggered them. A burst waits a quarter of a second for the others. Once all inputs
 * have been idle that long, noise follows, which carries the last frame through the
 * receiver. An input with samples outside any burst is a plain stream, and is always
 * waited for.
 *
 * The output ends once the shortest input, with its delay, has passed through.
 */
class OFDMIDMA_API multiuser_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multiuser_channel>;

    /*!
     * \param links          One for each input.
     * \param ebn0_db        Sets the noise at each antenna: the Eb/N0 of a user at
     *                       amplitude 1 over a link of unit gain. Infinity means none.
     * \param length_tag_key The key of the bursts' length tags. Clock drift starts again
     * at each. \param antennas       One output for each. \param align_bursts   Without
     * it, every input is a plain stream.
     */
    static sptr make(const frame_format& format,
                     const std::vector<user_link>& links,
                     double ebn0_db,
                     uint64_t seed = 0,
                     const std::string& length_tag_key = "packet_len",
                     int antennas = 1,
                     bool align_bursts = true);

    virtual void set_ebn0_db(double ebn0_db) = 0;

    virtual user_link link(int user) const = 0;
    //! A burst that has begun keeps the old link.
    virtual void set_link(int user, const user_link& link) = 0;
};

} // namespace gr::ofdmidma
