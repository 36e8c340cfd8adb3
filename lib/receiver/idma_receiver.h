// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/fading_estimator.h"
#include "estimation/static_estimator.h"
#include "receiver/sage_receiver.h"
#include "sync/frame_locator.h"
#include <deque>

namespace gr::ofdmidma {

/*!
 * \brief `sage-ecm` for the coded frames that have slots.
 *
 * Unless the pilots plainly fade, it takes every channel for a still one at first, and
 * tries again as for fading ones if it must. Then it looks for users that the strong ones
 * hid from the synchronizer.
 */
class idma_receiver : public sage_receiver
{
public:
    idma_receiver(const frame_format& format,
                  const receiver_options& options,
                  bool follows_fading);

private:
    void iterate() override;
    void refine(participant& user) override;

    float noise_seen(const user_receiver& user, int antenna) const override
    {
        return user.noise_at(antenna);
    }

    void survey();
    void take_turns();
    void update(participant& user);
    void estimate(participant& user);
    bool fades_plainly();
    bool pilots_fade(const participant& user, float least_evidence) const;
    bool seems_to_fade(const participant& user) const;
    void restart_as_fading();
    bool data_carriers_hold_more() const;
    bool admit_hidden_users();

    bool d_follows_fading;
    // By user. Those for fading are large, and are made when they are first needed.
    std::deque<static_estimator> d_still;
    std::deque<fading_estimator> d_fading;
    std::optional<frame_locator> d_locator;
    std::vector<gr_complex> d_residual;
};

} // namespace gr::ofdmidma
