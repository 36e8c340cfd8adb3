// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/error_tally.h"
#include "dsp/splitmix.h"
#include <algorithm>

namespace gr::ofdmidma {

std::vector<uint8_t> test_pattern(const frame_format& format, int user)
{
    splitmix random(0x400 + user);
    return random_bytes(format.max_payload(), random);
}

void error_tally::add(const user_result* result)
{
    d_polls++;
    if (result == nullptr)
        return;
    if (result->content) {
        d_good++;
        d_sends_pattern = result->content->payload == d_pattern;
    } else {
        d_crc_failures++;
    }
    if (!d_sends_pattern)
        return;
    d_bits += 8 * d_pattern.size();
    if (!result->content)
        d_bit_errors += payload_bit_errors(result->bytes, d_pattern);
}

counter_map error_tally::counters() const
{
    return { { "polls", d_polls },
             { "good", d_good },
             { "crc_failures", d_crc_failures },
             { "missed", d_polls - d_good - d_crc_failures },
             { "bits", d_bits },
             { "bit_errors", d_bit_errors } };
}

} // namespace gr::ofdmidma
