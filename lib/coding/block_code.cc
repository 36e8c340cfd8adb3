// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/block_code.h"

namespace gr::ofdmidma {

void pack_signs(const llr_t* llrs, int count, uint8_t* bytes)
{
    for (int j = 0; j < count; j += 8) {
        unsigned byte = 0;
        for (int i = j; i < j + 8; i++)
            byte = byte << 1 | static_cast<unsigned>(llrs[i] < 0);
        *bytes++ = byte;
    }
}

} // namespace gr::ofdmidma
