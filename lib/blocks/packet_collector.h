// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include <gnuradio/block.h>
#include <gnuradio/ofdmidma/api.h>

namespace gr::ofdmidma {

/*!
 * \brief Keeps the packets that reach its port `packets` until a command takes them.
 *
 * A message handler would wake a thread for each, which takes longer than a short packet
 * does to decode. When it is full, the sender waits.
 */
class OFDMIDMA_API packet_collector : virtual public gr::block
{
public:
    static std::shared_ptr<packet_collector> make();

    virtual std::vector<user_result> take() = 0;
};

} // namespace gr::ofdmidma
