// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_result.h"
#include "sync/detected_frame.h"
#include <gnuradio/ofdmidma/receiver_options.h>
#include <memory>

namespace gr::ofdmidma {

class frame_receiver
{
public:
    virtual ~frame_receiver() = default;

    /*!
     * \param samples The frame at each antenna, one after the other.
     * \return One result for each user that is present, in the order of their numbers.
     * They depend on this frame alone.
     */
    virtual std::vector<user_result> decode(const gr_complex* samples,
                                            const detected_frame& frame) = 0;

    //! Sets receiver_options::max_iterations anew.
    virtual void limit_iterations(int most) = 0;
};

struct receiver_kind {
    //! A bound is told the truth, and so runs only in the simulator.
    enum class role { real, bound, bound_without_cfo };
    bool is_bound() const { return part != role::real; }

    std::string name;
    role part;
    bool (*fits)(const frame_format&);
    std::unique_ptr<frame_receiver> (*make)(const frame_format&, const receiver_options&);
};

//! Throws std::invalid_argument, with the names that would do, unless the receiver fits.
const receiver_kind& find_receiver(const frame_format& format,
                                   const receiver_options& options,
                                   bool allow_bounds);

//! Throws likewise, and for a bound.
std::unique_ptr<frame_receiver> make_receiver(const frame_format& format,
                                              const receiver_options& options);

} // namespace gr::ofdmidma
