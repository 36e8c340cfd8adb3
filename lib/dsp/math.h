// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace gr::ofdmidma {

constexpr double two_pi = 6.283185307179586;

//! exp(j 2 pi turns): within 1e-11 in doubles, and within 2e-6 in floats.
template <typename Real>
inline std::complex<Real> precise_phasor(Real turns)
{
    // The library's sine and cosine take longer, and a short frame needs a hundred.
    constexpr Real drops_fraction = 1.5 / std::numeric_limits<Real>::epsilon();
    const auto over = [](double factorial) { return static_cast<Real>(1 / factorial); };
    const Real x = static_cast<Real>(two_pi / 8) *
                   (turns - (turns + drops_fraction - drops_fraction));
    const Real x2 = x * x;
    const Real x4 = x2 * x2;
    Real re =
        1 - x2 * over(2) +
        x4 * (over(24) - x2 * over(720) + x4 * (over(40'320) - x2 * over(3'628'800)));
    Real im =
        x * (1 - x2 * over(6) + x4 * (over(120) - x2 * over(5040) + x4 * over(362'880)));
    for (int squaring = 0; squaring < 3; squaring++)
        im *= 2 * std::exchange(re, re * re - im * im);
    return { re, im };
}

inline gr_complex phasor(double turns) { return gr_complex(precise_phasor(turns)); }

//! The squared magnitude, without the square root that std::norm may take.
inline float power(gr_complex z) { return z.real() * z.real() + z.imag() * z.imag(); }

//! The phase of z as a unit phasor, or 0 if z is.
inline gr_complex unit(gr_complex z) { return z / std::sqrt(power(z) + 1e-30F); }

//! Within 0.02 of tanh, the mean of a symbol whose LLR is twice this, and much quicker.
inline float rough_mean(float half_llr)
{
    const float bounded = std::min(std::max(half_llr, -100.0F), 100.0F);
    const float steep = bounded * (1 + bounded * bounded / 5);
    return steep / std::sqrt(1 + steep * steep);
}

inline double from_db(double db) { return std::pow(10.0, db / 10); }
inline float amplitude_of(double db)
{
    return static_cast<float>(std::sqrt(from_db(db)));
}
inline double to_db(double ratio) { return 10 * std::log10(ratio); }

//! out[n] = first exp(j 2 pi turns n)
void fill_rotation(gr_complex first, double turns, int count, gr_complex* out);

//! The FFT bin of a signed frequency or delay index. \p size is a power of two.
inline int wrap(int index, int size) { return index & (size - 1); }

inline std::vector<int> bins_of(std::vector<int> carriers, int size)
{
    for (int& carrier : carriers)
        carrier = wrap(carrier, size);
    return carriers;
}

//! Where the parabola through three equally spaced values peaks, from the middle one.
inline double parabola_peak(double left, double middle, double right)
{
    const double curvature = 2 * middle - left - right;
    return curvature > 0 ? std::fmax(-0.5, std::fmin(0.5, (right - left) / 2 / curvature))
                         : 0.0;
}

} // namespace gr::ofdmidma
