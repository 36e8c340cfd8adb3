// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/punctured_code.h"

namespace gr::ofdmidma {

//! Codes of several rates side by side, with an overall rate of one half.
class irregular_code
{
public:
    //! The rates run from 0.1 to 0.9, as in Tüchler and Hagenauer's family.
    static constexpr int family_size = 17;
    static double rate_of(int member) { return 0.1 + 0.05 * member; }
    static punctured_code member(int index, int code_bits);

    //! The regular code (5/7), alone.
    explicit irregular_code(int code_bits);
    //! \param weights Each member's share of the code bits.
    irregular_code(int code_bits, const std::vector<double>& weights);

    void encode(const uint8_t* data, uint8_t* coded) const;
    //! As punctured_code::decode().
    void decode(float* data, float* coded);

private:
    std::vector<punctured_code> d_parts;
};

/*!
 * \brief The weights that keep the tunnel of an EXIT chart widest.
 * \param given  What the inner decoder is given, at several points.
 * \param return_of By member and point: what comes back of the inner decoder's output.
 */
std::vector<double> fit_weights(const std::vector<double>& given,
                                const std::vector<std::vector<double>>& return_of);

} // namespace gr::ofdmidma
