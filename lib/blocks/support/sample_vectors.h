// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <pmt/pmt.h>
#include <atomic>

namespace gr::ofdmidma {

//! Makes PMT vectors of samples, and reuses those that nobody holds any more.
class sample_vectors
{
public:
    explicit sample_vectors(int length) : d_length(length) {}

    pmt::pmt_t copy_of(const gr_complex* samples)
    {
        const auto spare =
            std::find_if(d_made.begin(), d_made.end(), [](const pmt::pmt_t& made) {
                return made.use_count() == 1;
            });
        pmt::pmt_t vector =
            spare == d_made.end() ? pmt::make_c32vector(d_length, 0) : *spare;
        if (spare == d_made.end() && d_made.size() < most_kept)
            d_made.push_back(vector);
        // The last holder's reads come before these writes.
        std::atomic_thread_fence(std::memory_order_acquire);
        size_t length = 0;
        std::copy_n(samples, d_length, pmt::c32vector_writable_elements(vector, length));
        return vector;
    }

private:
    static constexpr size_t most_kept = 128;
    int d_length;
    std::vector<pmt::pmt_t> d_made;
};

} // namespace gr::ofdmidma
