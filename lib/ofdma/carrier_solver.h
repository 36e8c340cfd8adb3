// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/user_receiver.h"

namespace gr::ofdmidma {

//! As the training block showed it.
inline float noise_of(const user_receiver& user)
{
    return user.estimator().known_noise().value() + 1e-5F;
}

/*!
 * \brief Separates users that each have a comb, with the MMSE weights for the parts of a
 * window.
 *
 * \return The noise that this leaves each.
 */
std::vector<float> null_other_combs(const gr_complex* frame,
                                    const std::vector<user_receiver*>& users);

/*!
 * \brief Gives each OFDMA user's spectrum() its carriers as if there were no CFO.
 *
 * Cao, Tureli, Yao and Honan make one linear solve over all carriers. With \p
 * hl_iterations it is Huang and Letaief's method, which cancels each user's leakage as
 * seen on its own carriers.
 */
void restore_orthogonality(const frame_format& format,
                           const gr_complex* frame,
                           const std::vector<user_receiver*>& users,
                           std::optional<int> hl_iterations = std::nullopt);

} // namespace gr::ofdmidma
