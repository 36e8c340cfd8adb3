// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "reference/ku/ici_operator.h"
#include <gnuradio/ofdmidma/frame_format.h>

namespace gr::ofdmidma {

//! The M-step, equations (24) to (29): tries every value of each group of neighbouring
//! carriers.
class group_detector
{
public:
    static constexpr int largest_group = 8;

    //! One OFDM symbol, by FFT bin.
    struct ofdm_symbol {
        const gr_complex* response;
        const gr_complex* slope; //!< Null for none, which leaves each carrier to itself.
        const gr_complex* residual;        //!< With all of the symbols cancelled.
        const gr_complex* spread_residual; //!< That, through Phi.
        const float* symbols;
        const llr_t* priors; //!< Null if there are none.
        float noise;
    };

    group_detector(const frame_format& format, int group_size, const ici_operator& ici);

    //! Writes each data symbol's extrinsic LLR.
    void detect(const ofdm_symbol& seen, llr_t* llrs) const;

private:
    void detect_group(const ofdm_symbol& seen,
                      const int* carriers,
                      int count,
                      llr_t* llrs) const;

    frame_format d_format;
    int d_group_size;
    const ici_operator& d_ici;
};

} // namespace gr::ofdmidma
