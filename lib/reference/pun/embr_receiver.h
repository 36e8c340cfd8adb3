// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/carrier_solver.h"
#include "estimation/tap_basis.h"
#include "reference/reference_receiver.h"

namespace gr::ofdmidma {

//! Each OFDM symbol's response by least squares, from the symbols that are not 0:
//! equation (17).
grid<gr_complex> fit_each_symbol(const tap_basis& taps,
                                 const grid<gr_complex>& spectrum,
                                 const symbol_grid& symbols);

//! Huang and Letaief's method, which cancels each user's leakage as seen on its own
//! carriers.
grid<gr_complex> cancel_leakage(const carrier_leakage& leakage,
                                int users,
                                const grid<gr_complex>& spectrum,
                                int iterations);

/*!
 * \brief The receiver of Man-On Pun, Michele Morelli and C.-C. Jay Kuo, "Iterative
 * Detection and Frequency Synchronization for OFDMA Uplink Transmissions", and the two
 * that they compare it with.
 *
 * The paper takes one OFDM symbol after the other, and hands each one's CFOs on to the
 * next. Here each step takes all of them at once, and so has one CFO for the frame.
 */
class embr_receiver : public reference_receiver
{
public:
    enum class method {
        ctyh, //!< See restore_orthogonality().
        hl,   //!< See cancel_leakage().
        embr, //!< SAGE with decisions, from those of ctyh.
    };

    embr_receiver(const frame_format& format,
                  const receiver_options& options,
                  method kind);

private:
    void iterate(bool estimates) override;
    void run_ecm(reference_user& user, bool estimates);
    void fit(reference_user& user,
             const grid<gr_complex>& spectrum,
             const symbol_grid& symbols);
    void decide(reference_user& user, const grid<gr_complex>& spectrum);

    method d_method;
    std::vector<tap_basis> d_taps; //!< By user.
};

} // namespace gr::ofdmidma
