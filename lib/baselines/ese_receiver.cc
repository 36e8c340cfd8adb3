// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/ese_receiver.h"
#include "baselines/one_shot_estimator.h"
#include "baselines/sigma_point_filter.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {
namespace {

constexpr int ese_iterations = 3;

//! Holds what the filter found. The paper has no phase between blocks, so pilots give it.
class held_estimator : public one_shot_estimator
{
public:
    using one_shot_estimator::one_shot_estimator;

    void start(const user_estimate& estimate, float scale) override
    {
        d_cfo = estimate.cfo;
        for (size_t bin = 0; bin < d_response.size(); bin++)
            d_response[bin] = scale * estimate.channel[bin];
    }

    void acquire(const observation& /*seen*/) override {}

    void update(const observation& seen) override
    {
        if (!d_pilots.empty())
            follow_pilots(seen);
        d_residual.update(seen, *this);
    }
};

receiver_options limited(const frame_format& format, receiver_options options)
{
    // A code needs more iterations than the paper's spreading alone.
    if (format.code() == channel_code::none)
        options.max_iterations = std::min(options.max_iterations, ese_iterations);
    return options;
}

} // namespace

ese_receiver::ese_receiver(const frame_format& format,
                           const receiver_options& options,
                           source estimates)
    : sage_receiver(format,
                    limited(format, options),
                    { estimates == source::truth ? make_estimator<known_estimator>
                                                 : make_estimator<held_estimator>,
                      decoding_rule::sum_product,
                      feedback::extrinsic,
                      false,
                      false }),
      d_source(estimates),
      d_weakened(format.users())
{
}

std::vector<user_estimate> ese_receiver::first_estimates(const detected_frame& frame,
                                                         float scale)
{
    std::vector<user_estimate> users = frame.users;
    std::vector<int> present;
    for (int user = 0; user < d_format.users(); user++)
        if (users[user].present)
            present.push_back(user);

    if (d_source == source::truth) {
        for (const int user : present) {
            user_truth& truth = d_weakened[user] = *users[user].truth;
            const float kept = cfo_coupling(truth.cfo, d_format.fft_size());
            for (int i = 0; i < truth.responses.size(); i++)
                truth.responses.data()[i] *= kept;
            users[user].truth = &truth;
        }
    } else if (!has_slots(d_format)) {
        filter(present, scale, users);
    } else {
        // With a slot for each user, the joint filter falls apart into one for each.
        for (const int user : present)
            filter({ user }, scale, users);
    }
    return users;
}

void ese_receiver::filter(const std::vector<int>& group,
                          float scale,
                          std::vector<user_estimate>& users) const
{
    std::vector<user_estimate> found = filter_preamble(d_format, group, samples());
    for (size_t i = 0; i < group.size(); i++) {
        // Equation (10).
        const float kept = cfo_coupling(found[i].cfo, d_format.fft_size());
        for (gr_complex& response : found[i].channel)
            response *= scale > 0 ? kept / scale : 0;
        users[group[i]] = std::move(found[i]);
    }
}

} // namespace gr::ofdmidma
