// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/math.h"
#include "dsp/vectorized.h"
#include <cstring>

namespace gr::ofdmidma {

void fill_rotation(gr_complex first, double turns, int count, gr_complex* out)
{
    // Stepping eight at a time keeps the chain of dependent products short.
    constexpr int run = 8;
    using half_run = float __attribute__((vector_size(4 * run)));
    const std::complex<double> step = std::polar(1.0, two_pi * turns);
    vectorized([=]() mutable {
        std::complex<double> powers[run + 1] = { 1, step };
        for (int n = 2; n <= run; n++)
            powers[n] = powers[n / 2] * powers[n - n / 2];
        half_run within[2];
        half_run turned[2]; // By a quarter.
        for (int n = 0; n < run; n++) {
            const auto [half, place] = std::pair(2 * n / run, 2 * n % run);
            within[half][place] = turned[half][place + 1] =
                static_cast<float>(powers[n].real());
            turned[half][place] =
                -(within[half][place + 1] = static_cast<float>(powers[n].imag()));
        }
        for (std::complex<double> start = first; count > 0;
             count -= run, out += run, start *= powers[run]) {
            const gr_complex narrow(start);
            for (int half = 0; half < 2 && count > half * run / 2; half++) {
                const half_run values =
                    within[half] * narrow.real() + turned[half] * narrow.imag();
                void* const to = out + half * run / 2;
                const int left = count - half * run / 2;
                left >= run / 2 ? std::memcpy(to, &values, sizeof(values))
                                : std::memcpy(to, &values, left * sizeof(gr_complex));
            }
        }
    });
}

} // namespace gr::ofdmidma
