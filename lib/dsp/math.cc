// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include <cstring>

namespace gr::ofdmidma {

void fill_rotation(gr_complex first, double turns, int count, gr_complex* out)
{
    // Stepping eight at a time keeps the chain of dependent products short.
    constexpr int run = 8;
    using half_run = float __attribute__((vector_size(run * sizeof(float))));
    const std::complex<double> step = precise_phasor(turns);
    vectorized([=]() mutable {
        std::complex<double> powers[run + 1] = { 1, step };
        for (int n = 2; n <= run; n++)
            powers[n] = powers[n / 2] * powers[n - n / 2];
        half_run within[2];
        half_run turned[2]; // By a quarter.
        for (int n = 0; n < run; n++) {
            const int half = 2 * n / run;
            const int place = 2 * n % run;
            const gr_complex turn(powers[n]);
            within[half][place] = turned[half][place + 1] = turn.real();
            within[half][place + 1] = turn.imag();
            turned[half][place] = -turn.imag();
        }
        for (std::complex<double> start = first; count > 0; count -= run, out += run) {
            const gr_complex from(start);
            const half_run values[2] = {
                within[0] * from.real() + turned[0] * from.imag(),
                within[1] * from.real() + turned[1] * from.imag()
            };
            // A constant length makes the usual case two stores.
            void* const to = out;
            count >= run ? std::memcpy(to, values, sizeof(values))
                         : std::memcpy(to, values, count * sizeof(gr_complex));
            start *= powers[run];
        }
    });
}

} // namespace gr::ofdmidma
