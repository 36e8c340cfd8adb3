// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/row_kernels.h"
#include <vector>

namespace gr::ofdmidma {

//! Finds the OFDM symbols of a frame that a burst of interference, such as Wi-Fi, has
//! covered.
class burst_finder
{
public:
    //! The rows whose power has jumped far above the frame's own.
    const std::vector<int>&
    find(row_span span, const gr_complex* first_row, ptrdiff_t stride);

private:
    std::vector<float> d_energies;
    std::vector<float> d_sorted;
    std::vector<int> d_erased;
};

} // namespace gr::ofdmidma
