// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::ofdmidma {

//! A run of a stream's samples, for one antenna after the other. Copies share them.
struct stream_piece {
    int64_t first = 0; //!< The index in the stream, which may be below 0.
    int count = 0;     //!< For each antenna.
    const gr_complex* samples = nullptr;
    std::shared_ptr<const void> owner = {};

    static stream_piece of(int64_t first, int count, std::vector<gr_complex> samples)
    {
        auto kept = std::make_shared<const std::vector<gr_complex>>(std::move(samples));
        return { first, count, kept->data(), kept };
    }

    int64_t end() const { return first + count; }
};

} // namespace gr::ofdmidma
