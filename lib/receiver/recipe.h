// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/comb.h"
#include "receiver/packet_decoder.h"
#include "receiver/user_estimator.h"

namespace gr::ofdmidma {

template <typename Estimator>
std::unique_ptr<user_estimator> make_estimator(const frame_format& format, int user)
{
    return std::make_unique<Estimator>(format, user);
}

//! The parts that tell one receiver in the SAGE loop from another.
struct recipe {
    using maker = std::unique_ptr<user_estimator> (*)(const frame_format&, int user);

    maker estimator;
    decoding_rule rule = decoding_rule::sum_product;
    feedback symbols = feedback::extrinsic;
    //! Without it, the FFTs leave the CFO in, and what it leaks counts as noise.
    bool corrects_cfo = true;
    //! See demapper_input.
    bool demaps_jointly = true;
    //! Whether all grids, and the first estimates, are those of the folded() format.
    bool folds = false;

    frame_format cells(const frame_format& format) const
    {
        return folds ? folded(format) : format;
    }
};

} // namespace gr::ofdmidma
