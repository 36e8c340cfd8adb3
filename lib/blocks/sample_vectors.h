// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <pmt/pmt.h>
#include <algorithm>
#include <atomic>
#include <deque>

namespace gr::ofdmidma {

//! Makes PMT vectors of samples, and reuses those that nobody holds any more.
class sample_vectors
{
public:
    explicit sample_vectors(int length) : d_length(length) {}

    pmt::pmt_t copy_of(const gr_complex* samples)
    {
        // The oldest is the first to be let go.
        const bool reuses = !d_made.empty() && d_made.front().use_count() == 1;
        pmt::pmt_t vector = reuses ? d_made.front() : pmt::make_c32vector(d_length, 0);
        if (reuses || d_made.size() == most_kept)
            d_made.pop_front();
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
    std::deque<pmt::pmt_t> d_made;
};

} // namespace gr::ofdmidma
