// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/llr.h"
#include "dsp/row_kernels.h"

// SIMD conversions between received carriers, LLRs and soft chips.

namespace gr::ofdmidma {

//! The most other users that a frame can have.
constexpr int max_interferers = 3;

//! How a user reaches a run of OFDM symbols: phases[m] response[k] times its symbols.
struct user_gain {
    const gr_complex* phases;
    const gr_complex* response;
};

//! Another user, whose soft symbols have been subtracted but are still uncertain.
struct interferer {
    user_gain gain;
    float coupling; //!< See cfo_coupling().
    symbol_rows symbols;
    const float* variance;  //!< See symbol_grid.
    const llr_t* extrinsic; //!< For QPSK and 16-QAM, null while its symbols are all 0.
};

struct demapper_input {
    row_span span;
    const gr_complex* received;
    const float* precision; //!< One over each column's noise.
    user_gain gain;
    const interferer* interferers;
    int interferer_count;
    bool jointly = true; //!< Without it, even one interferer counts as noise.
    int bits_per_symbol = 1;
    ptrdiff_t plane = 0;           //!< From one bit's LLRs to the next one's.
    const llr_t* priors = nullptr; //!< The decoder's extrinsic LLRs, if it has any.
    const demapper_input* next_antenna = nullptr; //!< The same cells there.
};

/*!
 * \brief The LLR of each BPSK symbol: equation (22).
 *
 * One interferer's two values are summed over exactly. More than one count as Gaussian
 * noise, each as far as it lies along this user's phase. With several antennas, all are
 * summed over exactly.
 */
void demap_bpsk(const demapper_input& in, llr_t* llrs);

/*!
 * \brief Likewise for QPSK and 16-QAM, each bit given the priors of the others.
 *
 * The first interferer's symbols are summed over exactly, and the rest count as Gaussian
 * noise.
 */
void demap_qam(const demapper_input& in, llr_t* llrs);

/*!
 * \brief Likewise in a fraction of the time, with the likeliest symbols for their sum.
 *
 * It needs exactly one interferer, and phases of unit size.
 */
void demap_roughly(const demapper_input& in, llr_t* llrs);

/*!
 * \brief The mean of each symbol, equation (26), given all but its own observation.
 * \param beliefs Come in as posterior LLRs, and leave as extrinsic ones.
 */
void soft_symbols(int count, const llr_t* observed, llr_t* beliefs, float* means);

} // namespace gr::ofdmidma
